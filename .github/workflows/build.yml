name: Build and test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y postgresql nsis
      - if: runner.os == 'Windows'
        run: choco install nsis --no-progress -y
      - run: python run.py test
      - run: python run.py package
      - name: Install the .deb, and recommend
        if: runner.os == 'Linux'
        run: |
          sudo apt-get install -y ./dist/*.deb
          boxalarm demo "Condado é"
          boxalarm console "Condado é" --location "21 N Havenridge Dr" --nature HOUSE --screenshot dist/linux.png
      - name: Install silently, recommend, and uninstall
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          $PSNativeCommandUseErrorActionPreference = $true
          Start-Process (Get-Item dist\*-setup.exe) /S -Wait
          $folder = "$env:ProgramFiles\Boxalarm"
          & "$folder\boxalarm.exe" demo "$folder\Condado é"
          & "$folder\boxalarm.exe" console "$folder\Condado é" --location "21 N Havenridge Dr" --nature HOUSE --screenshot dist\windows.png
          Start-Process "$folder\uninstall.exe" "/S _?=$folder" -Wait
          if ((Test-Path "$folder\boxalarm.exe") -or -not (Test-Path "$folder\Condado é\workspace.json")) { exit 1 }
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ runner.os }}
          path: dist
