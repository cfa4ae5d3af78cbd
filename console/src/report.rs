//! One page that holds a result, and the console's own modules to show it.

use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use qanat_platform::{Error, Result, sha256};
use serde::Serialize;

use crate::Web;

const ENTRY: &str = "report.js";
const IMPORT: &str = " from \"";

/// A page that needs no other file and makes no request. `web/report.js` says what `content` must hold.
pub fn report(content: &impl Serialize) -> Result<String> {
    // Only a `<` could end the element, and in JSON one can stand only in a string.
    let data = serde_json::to_string(content).map_err(Error::internal)?.replace('<', "\\u003c");
    // No file's text can hold the hash of itself.
    let nonce = sha256(&data);
    let mut modules = BTreeMap::new();
    gather(ENTRY, &mut modules)?;
    let (imports, style) = (serde_json::json!({ "imports": modules }), text("style.css")?);
    Ok(format!(
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; base-uri 'none'; form-action 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>qanat report</title>
<style nonce="{nonce}">{style}</style>
<body class="report">
<noscript>This report draws its charts with scripts. Save it, and open it in a web browser.</noscript>
<script type="application/json" id="content">{data}</script>
<script type="importmap" nonce="{nonce}">{imports}</script>
<script type="module" nonce="{nonce}">import "{ENTRY}";</script>
</html>
"#
    ))
}

/// Adds a module, and those that it imports, as data URLs. Nothing is relative to such a URL, so each import is
/// rewritten to the module's name in the import map.
fn gather(name: &str, modules: &mut BTreeMap<String, String>) -> Result<()> {
    if modules.contains_key(name) {
        return Ok(());
    }
    modules.insert(name.to_owned(), String::new());
    let mut source = String::new();
    for line in text(name)?.lines() {
        match line.strip_suffix("\";").and_then(|statement| statement.rsplit_once(IMPORT)) {
            Some((bindings, relative)) => {
                let imported = resolve(name, relative);
                gather(&imported, modules)?;
                source.extend([bindings, IMPORT, &imported, "\";\n"]);
            }
            None => source.extend([line, "\n"]),
        }
    }
    modules.insert(name.to_owned(), format!("data:text/javascript;base64,{}", BASE64_STANDARD.encode(source)));
    Ok(())
}

fn resolve(importer: &str, relative: &str) -> String {
    let mut path: Vec<_> = importer.split('/').collect();
    path.pop();
    for part in relative.split('/') {
        match part {
            "." => {}
            ".." => drop(path.pop()),
            part => path.push(part),
        }
    }
    path.join("/")
}

fn text(name: &str) -> Result<String> {
    let file = Web::get(name).ok_or_else(|| Error::internal(format!("the console has no file {name:?}")))?;
    String::from_utf8(file.data.into_owned()).map_err(Error::internal)
}
