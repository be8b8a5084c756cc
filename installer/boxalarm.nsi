; makensis -DVERSION=1.2.3 -DSOURCE=FOLDER -DICON=FILE -DOUT=FILE boxalarm.nsi
; Silent install: setup.exe /S [/D=FOLDER]. Silent removal: uninstall.exe /S.
Unicode true
ManifestDPIAware true
RequestExecutionLevel admin
SetCompressor /SOLID lzma

!include MUI2.nsh
!include LogicLib.nsh
!include x64.nsh

!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\Boxalarm"
!define PATH_KEY "Software\Microsoft\Windows\CurrentVersion\App Paths\boxalarm.exe"
!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"

Name "Boxalarm"
OutFile "${OUT}"
InstallDir "$PROGRAMFILES64\Boxalarm"

!insertmacro MUI_PAGE_LICENSE "${__FILEDIR__}/../LICENSE"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; A running program cannot be opened for writing. Taking its libraries away would break a console in mid-call.
!macro REFUSE_IF_RUNNING program
  ${If} ${FileExists} "$INSTDIR\${program}"
    ClearErrors
    FileOpen $0 "$INSTDIR\${program}" a
    ${If} ${Errors}
      MessageBox MB_OK|MB_ICONSTOP "Boxalarm is running. Close it, and try again." /SD IDOK
      SetErrorLevel 2
      Abort
    ${EndIf}
    FileClose $0
  ${EndIf}
!macroend

; Only what was installed. Workspaces and the user's folder stay, even if they are inside $INSTDIR.
!macro REMOVE_PROGRAM
  !insertmacro REFUSE_IF_RUNNING boxalarm.exe
  !insertmacro REFUSE_IF_RUNNING boxalarmw.exe
  ${If} ${FileExists} "$INSTDIR\boxalarm.exe"
    RMDir /r "$INSTDIR\_internal"
  ${EndIf}
  Delete "$INSTDIR\boxalarm.exe"
  Delete "$INSTDIR\boxalarmw.exe"
!macroend

Function .onInit
  ${IfNot} ${RunningX64}
    MessageBox MB_OK|MB_ICONSTOP "Boxalarm needs 64-bit Windows." /SD IDOK
    Abort
  ${EndIf}
FunctionEnd

Section
  SetRegView 64
  SetShellVarContext all
  !insertmacro REMOVE_PROGRAM
  SetOutPath "$INSTDIR"
  File /r "${SOURCE}/*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$SMPROGRAMS\Boxalarm.lnk" "$INSTDIR\boxalarmw.exe"
  WriteRegStr HKLM "${PATH_KEY}" "" "$INSTDIR\boxalarm.exe"
  WriteRegStr HKLM "${UNINSTALL_KEY}" DisplayName "Boxalarm"
  WriteRegStr HKLM "${UNINSTALL_KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKLM "${UNINSTALL_KEY}" DisplayIcon "$INSTDIR\boxalarmw.exe"
  WriteRegStr HKLM "${UNINSTALL_KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKLM "${UNINSTALL_KEY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKLM "${UNINSTALL_KEY}" NoModify 1
  WriteRegDWORD HKLM "${UNINSTALL_KEY}" NoRepair 1
SectionEnd

Section Uninstall
  SetRegView 64
  SetShellVarContext all
  !insertmacro REMOVE_PROGRAM
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\Boxalarm.lnk"
  DeleteRegKey HKLM "${PATH_KEY}"
  DeleteRegKey HKLM "${UNINSTALL_KEY}"
SectionEnd
