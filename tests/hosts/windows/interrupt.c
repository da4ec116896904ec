/* Runs the rest of its command line, and presses Ctrl+C for it when a line comes on standard input.
   It then prints that program's exit code. */
#include <stdio.h>
#include <wchar.h>
#include <windows.h>

int main(void)
{
    STARTUPINFOW start = {.cb = sizeof start};
    PROCESS_INFORMATION child;
    DWORD code;
    wchar_t *line = wcsstr(GetCommandLineW(), L" -- ");
    /* Only programs that share a console get its events. */
    HANDLE input = GetStdHandle(STD_INPUT_HANDLE), output = GetStdHandle(STD_OUTPUT_HANDLE);
    FreeConsole();
    if (!line || !AllocConsole()) return 1;
    SetConsoleCtrlHandler(NULL, FALSE);
    if (!CreateProcessW(NULL, line + 4, NULL, NULL, FALSE, 0, NULL, NULL, &start, &child)) return 2;
    SetConsoleCtrlHandler(NULL, TRUE);
    char text[16];
    if (!ReadFile(input, text, 1, &code, NULL) || !GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0)) return 3;
    WaitForSingleObject(child.hProcess, INFINITE);
    GetExitCodeProcess(child.hProcess, &code);
    return !WriteFile(output, text, sprintf(text, "%lu\n", code), &code, NULL);
}
