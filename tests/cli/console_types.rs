//! Keeps the console's types equal to the API's descriptors, and its view of a plan complete.

use std::path::Path;
use std::{env, fs};

use prost_reflect::{DescriptorPool, FieldDescriptor, Kind};

/// Protobuf lets any message be left out, but the services always set these.
const ALWAYS_SET: &str = "units length flow pressure summary energy after outcome setting plan job revision \
    Zoning.before Job.create_time Revision.create_time";
/// A node that is cut off, or a tank with no reading, has no value in these.
const MAY_BE_NAN: &str = "NodeSeries.head_m NodeRisk.pressure_mean_m NodeRisk.pressure_std_m \
    SiteTank.measured_m SiteTank.planned_m";
/// Though a field of that name is always set elsewhere.
const MAY_BE_UNSET: &str = "Site.plan";

fn api() -> DescriptorPool {
    DescriptorPool::decode(qanat_proto::DESCRIPTORS).unwrap()
}

fn is_listed(field: &FieldDescriptor, list: &str) -> bool {
    let whole = format!("{}.{}", field.parent_message().name(), field.name());
    list.split_whitespace().any(|name| name == whole || name == field.name())
}

/// As protobuf maps its types to JSON.
fn value(kind: &Kind) -> String {
    match kind {
        Kind::Bool => "boolean",
        Kind::String | Kind::Bytes | Kind::Int64 | Kind::Uint64 | Kind::Sint64 => "string",
        Kind::Enum(choice) => choice.name(),
        Kind::Message(message) if message.package_name() == "qanat.v1" => message.name(),
        Kind::Message(message) if message.name() == "Timestamp" => "string",
        Kind::Message(_) => "object",
        _ => "number",
    }
    .to_owned()
}

fn property(field: &FieldDescriptor) -> String {
    let own = if is_listed(field, MAY_BE_NAN) { "Value".to_owned() } else { value(&field.kind()) };
    let kind = match field.kind() {
        Kind::Message(entry) if field.is_map() => {
            format!("Record<string, {}>", value(&entry.map_entry_value_field().kind()))
        }
        _ if field.is_list() => format!("{own}[]"),
        _ => own,
    };
    let is_always_set =
        field.kind().as_message().is_some() && is_listed(field, ALWAYS_SET) && !is_listed(field, MAY_BE_UNSET);
    format!("    {}{}: {kind};\n", field.name(), if field.supports_presence() && !is_always_set { "?" } else { "" })
}

#[test]
fn the_consoles_types_are_those_of_the_api() {
    let (api, mut text) = (api(), String::new());
    text += "// Generated from the API's descriptors by tests/cli/console_types.rs. The .proto files say what each field means.\n\n";
    text += "declare namespace Api {\n";
    text += "  /** What is not a number comes as \"NaN\" from the gateway, and as null in a report. */\n";
    text += "  type Value = number | \"NaN\" | null;\n";
    for message in api.all_messages().filter(|own| own.package_name() == "qanat.v1" && !own.is_map_entry()) {
        let fields: String = message.fields().map(|field| property(&field)).collect();
        text += &format!("  interface {} {{\n{fields}  }}\n", message.name());
    }
    for choice in api.all_enums().filter(|choice| choice.package_name() == "qanat.v1") {
        let names: String = choice.values().map(|value| format!("\n    | {:?}", value.name())).collect();
        text += &format!("  type {} ={names};\n", choice.name());
    }
    text += "}\n";
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("console/types/api.d.ts");
    if env::var_os("UPDATE_SCHEMAS").is_some() {
        fs::write(&path, &text).unwrap();
    }
    assert!(fs::read_to_string(path).unwrap() == text, "api.d.ts is out of date: run this test with UPDATE_SCHEMAS=1");
}

#[test]
fn the_console_reads_every_field_of_a_plan() {
    /// The loads are a download, the flags and late prices are also warnings, and the last is never asked for.
    const NOT_READ: [&str; 4] = ["meters", "flags", "late_prices", "exported_fallback"];
    let web = Path::new(env!("CARGO_MANIFEST_DIR")).join("console/web");
    let code = ["views/plan.js", "pages/plan.js", "pages/plan-downloads.js", "lib/format.js"]
        .map(|file| fs::read_to_string(web.join(file)).unwrap());
    let words: Vec<_> = code.iter().flat_map(|text| text.split(|c: char| !c.is_alphanumeric() && c != '_')).collect();
    let fields: Vec<_> = api().get_message_by_name("qanat.v1.Plan").unwrap().fields().collect();
    let names = fields.iter().map(FieldDescriptor::name);
    assert_eq!(names.filter(|name| !words.contains(name) && !NOT_READ.contains(name)).collect::<Vec<_>>(), [""; 0]);
}
