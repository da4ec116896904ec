# Tests and packages on each system when a version is tagged, and attaches all to a draft release.
#
# NOT RUN. No step has run as part of this workflow, and none on Windows or on a Mac: not the MSVC
# build, lipo, signing or notarising. docs/installing.md says what has run where.
# On a Mac the tests load only the CLAP bundles, and no system here opens a panel.
#
# Signing happens where its secrets are set. A certificate is a .p12 or .pfx file in base64.
#   macOS:    MAC_CERTIFICATE (Developer ID Application), MAC_CERTIFICATE_PASSWORD
#             and, to notarise, APPLE_ID, APPLE_TEAM_ID, APPLE_APP_PASSWORD
#   Windows:  WINDOWS_CERTIFICATE, WINDOWS_CERTIFICATE_PASSWORD
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

env:
  RUSTUP_TOOLCHAIN: "1.95"

jobs:
  package:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The oldest, since a program needs the C library that it was built with, or a later one.
          - os: ubuntu-22.04
            target: x86_64-unknown-linux-gnu
          - os: windows-latest
            target: x86_64-pc-windows-msvc
          - os: macos-latest
            target: universal-apple-darwin
    runs-on: ${{ matrix.os }}
    env:
      SIGNS_MAC: ${{ secrets.MAC_CERTIFICATE != '' }}
      NOTARISES: ${{ secrets.MAC_CERTIFICATE != '' && secrets.APPLE_ID != '' }}
      SIGNS_WINDOWS: ${{ secrets.WINDOWS_CERTIFICATE != '' }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install ${{ env.RUSTUP_TOOLCHAIN }} --profile minimal
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y libjack-jackd2-dev
      - if: runner.os == 'macOS'
        run: rustup target add aarch64-apple-darwin x86_64-apple-darwin
      - if: runner.os == 'Windows'
        run: |
          choco install nsis --yes --no-progress
          Add-Content $env:GITHUB_PATH "${env:ProgramFiles(x86)}\NSIS"

      - run: cargo xtask test

      - name: Import the Mac certificate
        if: runner.os == 'macOS' && env.SIGNS_MAC == 'true'
        env:
          CERTIFICATE: ${{ secrets.MAC_CERTIFICATE }}
          PASSWORD: ${{ secrets.MAC_CERTIFICATE_PASSWORD }}
        run: |
          keychain=$RUNNER_TEMP/signing.keychain-db
          key=$(uuidgen)
          security create-keychain -p "$key" "$keychain"
          security set-keychain-settings -t 21600 "$keychain"
          security unlock-keychain -p "$key" "$keychain"
          base64 --decode <<<"$CERTIFICATE" >"$RUNNER_TEMP/signing.p12"
          security import "$RUNNER_TEMP/signing.p12" -k "$keychain" -P "$PASSWORD" -T /usr/bin/codesign
          rm "$RUNNER_TEMP/signing.p12"
          security set-key-partition-list -S apple-tool:,apple: -s -k "$key" "$keychain" >/dev/null
          security list-keychains -d user -s "$keychain"
          echo "WEITFELD_SIGNING_IDENTITY=Developer ID Application" >>"$GITHUB_ENV"
      - name: Import the Windows certificate
        if: runner.os == 'Windows' && env.SIGNS_WINDOWS == 'true'
        env:
          CERTIFICATE: ${{ secrets.WINDOWS_CERTIFICATE }}
          PASSWORD: ${{ secrets.WINDOWS_CERTIFICATE_PASSWORD }}
        run: |
          $file = "$env:RUNNER_TEMP\signing.pfx"
          [IO.File]::WriteAllBytes($file, [Convert]::FromBase64String($env:CERTIFICATE))
          $password = ConvertTo-SecureString $env:PASSWORD -AsPlainText -Force
          $imported = Import-PfxCertificate $file -CertStoreLocation Cert:\CurrentUser\My -Password $password
          Remove-Item $file
          Add-Content $env:GITHUB_ENV "WEITFELD_SIGNING_IDENTITY=$($imported.Thumbprint)"
          $tool = Get-Item "${env:ProgramFiles(x86)}\Windows Kits\10\bin\*\x64\signtool.exe" | Select-Object -Last 1
          Add-Content $env:GITHUB_PATH $tool.DirectoryName

      - run: cargo xtask package --target ${{ matrix.target }}

      - name: Check the Mac bundles
        if: runner.os == 'macOS'
        run: |
          for bundle in target/${{ matrix.target }}/bundled/*; do
            plutil -lint "$bundle/Contents/Info.plist"
            lipo "$bundle"/Contents/MacOS/* -verify_arch arm64 x86_64
            codesign --verify --strict "$bundle"
          done
      - name: Notarise
        if: runner.os == 'macOS' && env.NOTARISES == 'true'
        env:
          APPLE_ID: ${{ secrets.APPLE_ID }}
          TEAM: ${{ secrets.APPLE_TEAM_ID }}
          PASSWORD: ${{ secrets.APPLE_APP_PASSWORD }}
        # Apple takes a zip, and its ticket holds for the same code in any archive.
        run: |
          mkdir "$RUNNER_TEMP/unpacked"
          tar -xzf target/package/*.tar.gz -C "$RUNNER_TEMP/unpacked"
          ditto -c -k "$RUNNER_TEMP/unpacked" "$RUNNER_TEMP/weitfeld.zip"
          xcrun notarytool submit "$RUNNER_TEMP/weitfeld.zip" --wait \
            --apple-id "$APPLE_ID" --team-id "$TEAM" --password "$PASSWORD" | tee "$RUNNER_TEMP/verdict"
          grep -q 'status: Accepted' "$RUNNER_TEMP/verdict"

      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: target/package/*
          if-no-files-found: error

  release:
    if: github.ref_type == 'tag'
    needs: package
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --draft --repo "$GITHUB_REPOSITORY" ./weitfeld-*
        env:
          GH_TOKEN: ${{ github.token }}
