; The Windows installer. `cargo xtask package` defines VERSION, FILES and INSTALLER.

Unicode true
; NSIS's own download makes 32-bit installers only, and those work too.
!if /FileExists "${NSISDIR}\Stubs\zlib-amd64-unicode"
    Target amd64-unicode
!endif
; Each plugin's two formats are one library, and a file that repeats is stored once.
SetCompressor zlib
ManifestDPIAware true
RequestExecutionLevel admin

!include LogicLib.nsh
!include MUI2.nsh

!define LISTED "Software\Microsoft\Windows\CurrentVersion\Uninstall\Weitfeld"
!define VST3 "$COMMONFILES64\VST3"
!define CLAP "$COMMONFILES64\CLAP"
!define MENU "$SMPROGRAMS\Weitfeld"

Name "Weitfeld ${VERSION}"
OutFile "${INSTALLER}"
InstallDir "$PROGRAMFILES64\Weitfeld"
BrandingText " "
VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName Weitfeld
VIAddVersionKey FileDescription "Weitfeld's installer"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright "MIT or Apache 2.0"

!define MUI_COMPONENTSPAGE_SMALLDESC
!define MUI_FINISHPAGE_TEXT "Have your DAW scan for new plugins. Widener, Stage, Array and Meter are listed under Weitfeld."
!insertmacro MUI_PAGE_COMPONENTS
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro EachPlugin MACRO
    !insertmacro ${MACRO} "Weitfeld Widener"
    !insertmacro ${MACRO} "Weitfeld Stage"
    !insertmacro ${MACRO} "Weitfeld Array"
    !insertmacro ${MACRO} "Weitfeld Meter"
!macroend

; A file that is loaded cannot be opened for writing.
!macro WaitUntilFree FILE
    ${DoWhile} ${FileExists} "${FILE}"
        ClearErrors
        FileOpen $0 "${FILE}" a
        ${IfNot} ${Errors}
            FileClose $0
            ${Break}
        ${EndIf}
        ${If} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "Close your DAW and Weitfeld's programs first. This file is in use:$\n$\n${FILE}" /SD IDCANCEL IDCANCEL`
            SetErrorLevel 2
            Abort "Nothing was changed."
        ${EndIf}
    ${Loop}
!macroend

!macro WaitForPlugin NAME
    !insertmacro WaitUntilFree "${VST3}\${NAME}.vst3\Contents\x86_64-win\${NAME}.vst3"
    !insertmacro WaitUntilFree "${CLAP}\${NAME}.clap"
!macroend

; This comes before any change, so that no set of plugins is left half old and half new.
!macro Prepare
    SetRegView 64
    SetShellVarContext all
    !insertmacro EachPlugin WaitForPlugin
    !insertmacro WaitUntilFree "$INSTDIR\bin\weitfeld.exe"
    !insertmacro WaitUntilFree "$INSTDIR\bin\weitfeld-array-live.exe"
!macroend

; An earlier version goes whole, or a format that is not chosen now would stay behind, outdated.
!macro RemovePlugin NAME
    RMDir /r "${VST3}\${NAME}.vst3"
    Delete "${CLAP}\${NAME}.clap"
!macroend

; Whole folders in it are removed, so one that is given with /D= gets a folder of ours inside.
Function .onInit
    StrCpy $0 $INSTDIR "" -9
    ${If} $0 != "\Weitfeld"
        StrCpy $INSTDIR "$INSTDIR\Weitfeld"
    ${EndIf}
FunctionEnd

Section -Common
    !insertmacro Prepare
    !insertmacro EachPlugin RemovePlugin
    RMDir /r "$INSTDIR\docs"
    SetOutPath "$INSTDIR"
    File /r /x clap /x vst3 "${FILES}\*"
    WriteUninstaller "$INSTDIR\uninstall.exe"

    WriteRegStr HKLM "${LISTED}" DisplayName Weitfeld
    WriteRegStr HKLM "${LISTED}" DisplayVersion "${VERSION}"
    WriteRegStr HKLM "${LISTED}" Publisher Weitfeld
    WriteRegStr HKLM "${LISTED}" InstallLocation "$INSTDIR"
    WriteRegStr HKLM "${LISTED}" UninstallString '"$INSTDIR\uninstall.exe"'
    WriteRegStr HKLM "${LISTED}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
    WriteRegDWORD HKLM "${LISTED}" NoModify 1
    WriteRegDWORD HKLM "${LISTED}" NoRepair 1

    CreateDirectory "${MENU}"
    CreateShortcut /NoWorkingDir "${MENU}\Weitfeld manual.lnk" "$INSTDIR\docs"
    CreateShortcut /NoWorkingDir "${MENU}\Weitfeld Array Live (needs JACK).lnk" "$SYSDIR\cmd.exe" \
        '/c ""$INSTDIR\bin\weitfeld-array-live.exe" || pause"'
    ; The system's PATH is left alone: NSIS cuts a long one short.
    CreateShortcut /NoWorkingDir "${MENU}\Weitfeld command prompt.lnk" "$SYSDIR\cmd.exe" \
        '/k "path $INSTDIR\bin;%PATH% & cd /d %USERPROFILE% & weitfeld --help"'
SectionEnd

Section "VST3 plugins" SectionVst3
    SetOutPath "${VST3}"
    File /r "${FILES}\vst3\*"
SectionEnd

Section "CLAP plugins" SectionClap
    SetOutPath "${CLAP}"
    File "${FILES}\clap\*"
SectionEnd

!insertmacro MUI_FUNCTION_DESCRIPTION_BEGIN
    !insertmacro MUI_DESCRIPTION_TEXT ${SectionVst3} "Into ${VST3}"
    !insertmacro MUI_DESCRIPTION_TEXT ${SectionClap} "Into ${CLAP}"
!insertmacro MUI_FUNCTION_DESCRIPTION_END

; What a user has put beside the programs stays.
Section Uninstall
    !insertmacro Prepare
    !insertmacro EachPlugin RemovePlugin
    RMDir /r "$INSTDIR\docs"
    RMDir /r "$INSTDIR\templates"
    Delete "$INSTDIR\bin\weitfeld.exe"
    Delete "$INSTDIR\bin\weitfeld-array-live.exe"
    RMDir "$INSTDIR\bin"
    Delete "$INSTDIR\README.md"
    Delete "$INSTDIR\CREDITS.md"
    Delete "$INSTDIR\LICENSE-APACHE"
    Delete "$INSTDIR\LICENSE-MIT"
    Delete "$INSTDIR\THIRD-PARTY-LICENSES.txt"
    Delete "$INSTDIR\uninstall.exe"
    RMDir "$INSTDIR"
    RMDir /r "${MENU}"
    DeleteRegKey HKLM "${LISTED}"
SectionEnd
