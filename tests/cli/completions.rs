use crate::support::Folder;

#[cfg(unix)]
#[test]
fn bash_completes_a_commands_flags() {
    let folder = Folder::new();
    let typed = "COMP_WORDS=(qanat schedule --tar); COMP_CWORD=2; _qanat qanat --tar schedule; echo $COMPREPLY";
    let script = folder.text("completions bash") + typed;
    let folder = folder.with("complete.sh", script);
    assert_eq!(folder.program("bash").arg("complete.sh").output().unwrap().stdout, b"--tariff\n");
}
