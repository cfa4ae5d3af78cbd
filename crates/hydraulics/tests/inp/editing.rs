//! Edits that leave the rest of a file as its author wrote it.

use qanat_hydraulics::inp::edit::{Editor, Element};
use qanat_hydraulics::inp::read;

const FILE: &str = "[JUNCTION]\r\n \"Mill Lane\"  10 ;the mill\r\n B 12 1\r\n[RESERVOIRS]\r\n R 50\r\n[PIPES]\r\n\
 B R \"Mill Lane\" 100 150 120\r\n P2 \"Mill Lane\" B 100 150 120\r\n[CONTROLS]\r\n LINK P2 OPEN AT TIME 1\r\n\
[VERTICES]\r\n P2 1 1\r\n[END]\r\n[JUNCTIONS]\r\n B 99\r\n";

fn edited(edit: impl FnOnce(&mut Editor)) -> String {
    let mut editor = Editor::new(FILE.as_bytes()).unwrap();
    edit(&mut editor);
    editor.text()
}

#[test]
fn a_field_changes_and_nothing_else_does() {
    let set = |element, position, value| edited(|file| file.set_field(element, position, value).unwrap());
    assert_eq!(set(Element::Node("Mill Lane"), 1, "11"), FILE.replace("\"  10 ;", "\"  11 ;"));
    assert_eq!(set(Element::Node("Mill Lane"), 3, "a b"), FILE.replace("10 ;", "10  0  \"a b\" ;"));
    assert_eq!(set(Element::Node("B"), 2, ""), FILE.replace("B 12 1", "B 12"));
    assert_eq!(set(Element::Link("B"), 2, "B"), FILE.replace("R \"Mill Lane\"", "R B"));
}

#[test]
fn a_node_goes_with_its_links_and_leaves_their_controls_and_a_link_of_its_name() {
    let text = edited(|file| file.remove(Element::Node("B")).unwrap());
    let expected = FILE.replace(" B 12 1\r\n", "").replace(" P2 \"Mill Lane\" B 100 150 120\r\n", "");
    assert_eq!(text, expected.replace(" P2 1 1\r\n", ""));
}

#[test]
fn a_row_of_a_new_section_is_read_back() {
    let row = |fields: &str| fields.split(' ').map(str::to_owned).collect::<Vec<_>>();
    let text = edited(|file| {
        file.add_row("TANKS", &row("T 30 2 0 4 10 0")).unwrap();
        file.add_row("PIPES", &row("P3 B T 100 150 120")).unwrap();
    });
    assert!(text.contains(" R 50\r\n\r\n[TANKS]\r\n T  30  2  0  4  10  0\r\n[PIPES]"), "{text}");
    let model = read(text.as_bytes()).unwrap().model;
    assert_eq!((model.tanks().count(), model.links.len()), (1, 3));
}

#[test]
fn an_edit_that_would_break_out_of_its_field_or_line_is_refused() {
    let text = edited(|file| {
        assert!(file.set_field(Element::Node("B"), 1, "1\n[END]").is_err());
        assert!(file.set_field(Element::Node("B"), 0, "C").is_err());
        assert!(file.set_field(Element::Node("C"), 1, "1").unwrap_err().message.contains("no node \"C\""));
        assert!(file.replace_line(0, "").is_err() && file.replace_line(99, "").is_err());
        assert!(file.add_row("PIPS", &[]).is_err());
    });
    assert_eq!(text, FILE);
}
