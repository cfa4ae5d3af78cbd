//! The JSON API as an OpenAPI 3.1 document, made from the descriptors and their comments.

use std::iter::once;

use prost_reflect::{DescriptorPool, FieldDescriptor, FileDescriptor, Kind, MessageDescriptor, MethodDescriptor};
use serde_json::{Map, Value, json};

use crate::json::{BYTES, JSON, JSON_LINES, chunk_field};

const PACKAGE: &str = "qanat.v1";

pub(crate) fn describe(api: &DescriptorPool) -> Value {
    let services: Vec<_> = api.services().collect();
    let tags = services
        .iter()
        .map(|service| json!({"name": service.name(), "description": comment(&service.parent_file(), service.path())}));
    let methods = services.iter().flat_map(|service| service.methods());
    let paths: Map<_, _> = methods.map(|method| (crate::path(&method), json!({"post": operation(&method)}))).collect();

    let messages = api.all_messages().filter(|message| message.package_name() == PACKAGE && !message.is_map_entry());
    let enums = api.all_enums().filter(|choice| choice.package_name() == PACKAGE).map(|choice| {
        let names: Vec<_> = choice.values().map(|value| value.name().to_owned()).collect();
        let meanings = choice
            .values()
            .map(|value| format!("- `{}` {}", value.name(), comment(&value.parent_file(), value.path())));
        let about: Vec<_> = once(comment(&choice.parent_file(), choice.path())).chain(meanings).collect();
        (choice.full_name().to_owned(), json!({"type": "string", "enum": names, "description": about.join("\n")}))
    });
    let schemas: Map<_, _> =
        messages.map(|message| (message.full_name().to_owned(), object(&message))).chain(enums).collect();
    let failure = json!({"type": "object", "properties": {"error": reference("qanat.v1.Failure")}});
    json!({
        "openapi": "3.1.0",
        "info": {"title": "qanat", "version": env!("CARGO_PKG_VERSION")},
        "security": [{"token": []}],
        "tags": tags.collect::<Vec<_>>(),
        "paths": paths,
        "components": {
            "schemas": schemas,
            "responses": {"Failure": {"description": "The call failed.", "content": {JSON: {"schema": failure}}}},
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    })
}

fn operation(method: &MethodDescriptor) -> Value {
    let (input, output) = (method.input(), method.output());
    let (request, parameters) = match chunk_field(&input).filter(|_| method.is_client_streaming()) {
        Some(chunk) => {
            let parameter =
                |field: FieldDescriptor| json!({"name": field.name(), "in": "query", "schema": property(&field)});
            (json!({BYTES: {}}), input.fields().filter(|field| *field != chunk).map(parameter).collect())
        }
        None => (json!({JSON: {"schema": reference(input.full_name())}}), Vec::new()),
    };
    let schema = json!({"schema": reference(output.full_name())});
    let stream = "One message on each line. If the stream breaks, its last line is `{\"error\": Failure}`.";
    let answer = match (method.is_server_streaming(), chunk_field(&output)) {
        (false, _) => json!({"description": "The answer.", "content": {JSON: schema}}),
        (true, None) => json!({"description": stream, "content": {JSON_LINES: schema}}),
        (true, Some(_)) => json!({"description": stream, "content": {JSON_LINES: schema, BYTES: {}}}),
    };
    json!({
        "operationId": format!("{}_{}", method.parent_service().name(), method.name()),
        "tags": [method.parent_service().name()],
        "description": comment(&method.parent_file(), method.path()),
        "parameters": parameters,
        "requestBody": {"required": true, "content": request},
        "responses": {"200": answer, "default": {"$ref": "#/components/responses/Failure"}},
    })
}

fn object(message: &MessageDescriptor) -> Value {
    let properties: Map<_, _> = message.fields().map(|field| (field.name().to_owned(), property(&field))).collect();
    json!({"type": "object", "description": comment(&message.parent_file(), message.path()), "properties": properties})
}

fn property(field: &FieldDescriptor) -> Value {
    let mut schema = match field.kind() {
        Kind::Message(entry) if field.is_map() => {
            json!({"type": "object", "additionalProperties": value(&entry.map_entry_value_field().kind())})
        }
        kind if field.is_list() => json!({"type": "array", "items": value(&kind)}),
        kind => value(&kind),
    };
    let mut about = comment(&field.parent_file(), field.path());
    if let Some(choice) = field.containing_oneof().filter(|choice| !choice.is_synthetic()) {
        let names: Vec<_> = choice.fields().map(|field| format!("`{}`", field.name())).collect();
        about += &format!(" Give one of {}.", names.join(", "));
    }
    if !about.is_empty() {
        schema["description"] = about.into();
    }
    schema
}

/// As protobuf maps its types to JSON.
fn value(kind: &Kind) -> Value {
    match kind {
        Kind::Double | Kind::Float => {
            json!({"anyOf": [{"type": "number"}, {"enum": ["NaN", "Infinity", "-Infinity"]}]})
        }
        Kind::Int32 | Kind::Sint32 | Kind::Sfixed32 => json!({"type": "integer"}),
        Kind::Uint32 | Kind::Fixed32 => json!({"type": "integer", "minimum": 0}),
        Kind::Int64 | Kind::Sint64 | Kind::Sfixed64 => json!({"type": "string", "format": "int64"}),
        Kind::Uint64 | Kind::Fixed64 => json!({"type": "string", "format": "uint64"}),
        Kind::Bool => json!({"type": "boolean"}),
        Kind::String => json!({"type": "string"}),
        Kind::Bytes => json!({"type": "string", "contentEncoding": "base64"}),
        Kind::Enum(choice) => reference(choice.full_name()),
        Kind::Message(message) => match message.full_name() {
            "google.protobuf.Timestamp" => json!({"type": "string", "format": "date-time"}),
            "google.protobuf.Any" => json!({"type": "object", "properties": {"@type": {"type": "string"}}}),
            name if message.package_name() == PACKAGE => reference(name),
            _ => json!({}),
        },
    }
}

fn reference(name: &str) -> Value {
    json!({"$ref": format!("#/components/schemas/{name}")})
}

/// The comment above the declaration at `path`.
fn comment(file: &FileDescriptor, path: &[i32]) -> String {
    let mut places = file.file_descriptor_proto().source_code_info.iter().flat_map(|info| &info.location);
    let text = places.find(|place| place.path == path).map_or("", |place| place.leading_comments());
    text.lines().map(str::trim).collect::<Vec<_>>().join("\n")
}
