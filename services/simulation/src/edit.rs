//! The `edit` job.

use qanat_hydraulics::inp::edit::{Editor, Element, Row};
use qanat_platform::{Error, Result, Run, chunks};
use qanat_proto::v1::element_id::Id;
use qanat_proto::v1::file_edit::Edit;
use qanat_proto::v1::{EditOptions, EditedFile, ElementId, FieldEdit, FileRow, LineEdit};
use qanat_service_common::{batches, diagnostic, refusal};

/// Each edit, and each element whose rows are wanted, takes a pass through the file.
const MAX_PASSES: usize = 100;

pub(crate) fn run(EditOptions { edits, rows_of, all_rows }: EditOptions, run: &Run) -> Result<Vec<EditedFile>> {
    if edits.len() + rows_of.len() > MAX_PASSES {
        return Err(Error::bad_input(format!("a job takes at most {MAX_PASSES} edits and elements")));
    }
    let file = run.input("network")?;
    let refuse =
        |fault: qanat_hydraulics::inp::Diagnostic| refusal([diagnostic(&file.name, fault.line, fault.message)]);
    let mut editor = Editor::new(&file.content).map_err(refuse)?;
    for edit in edits.iter().take_while(|_| !run.is_abandoned()) {
        match edit.edit.as_ref().ok_or_else(|| Error::bad_input("an edit is empty"))? {
            Edit::SetField(FieldEdit { element: id, position, value }) => {
                editor.set_field(element(id.as_ref())?, *position as usize, value)
            }
            Edit::ReplaceLine(LineEdit { line, text }) => editor.replace_line(*line, text),
            Edit::AddRow(row) => editor.add_row(&row.section, &row.fields),
            Edit::Remove(id) => editor.remove(element(Some(id))?),
        }
        .map_err(refuse)?;
    }
    let wanted = rows_of.iter().map(|id| element(Some(id))).collect::<Result<Vec<_>>>()?;
    let rows = editor.rows().filter(|row| all_rows || wanted.iter().any(|&own| row.names(own)));
    let content = (!edits.is_empty()).then(|| chunks(editor.text().into())).into_iter().flatten();
    let content = content.map(|piece| EditedFile { content: vec![piece], rows: Vec::new() });
    Ok(content.chain(batches(rows.map(row)).map(|rows| EditedFile { content: Vec::new(), rows })).collect())
}

fn element(id: Option<&ElementId>) -> Result<Element<'_>> {
    match id.and_then(|id| id.id.as_ref()) {
        Some(Id::Node(id)) => Ok(Element::Node(id)),
        Some(Id::Link(id)) => Ok(Element::Link(id)),
        None => Err(Error::bad_input("an element needs the id of a node or of a link")),
    }
}

fn row(row: Row) -> FileRow {
    let fields = row.fields.iter().map(|&field| field.to_owned()).collect();
    FileRow { section: row.section().to_owned(), line: row.line, text: row.text.trim_end().to_owned(), fields }
}
