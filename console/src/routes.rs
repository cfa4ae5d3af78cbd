//! The console's files over HTTP. They hold nothing of any tenant's, and ask for no token.

use std::borrow::Cow;

use axum::Router;
use axum::extract::Path;
use axum::http::StatusCode;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS,
};
use axum::response::{IntoResponse, Response};
use axum::routing::get;

use crate::Web;

/// With no trusted type allowed, a browser refuses to parse any string as HTML or script.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types 'none'";

/// The console at `/`, its files under `/console`, and `examples` by their names under `/console/examples`.
pub fn routes(examples: &'static [(&str, &[u8])]) -> Router {
    let example = async move |Path(name): Path<String>| {
        respond(&name, examples.iter().find(|(own, _)| *own == name).map(|&(_, content)| content.into()))
    };
    Router::new()
        .route("/", get(async || file("index.html")))
        .route("/console/examples/{name}", get(example))
        .route("/console/{*name}", get(async |Path(name): Path<String>| file(&name)))
}

fn file(name: &str) -> Response {
    // Only listed names are opened, since a debug build looks on disk.
    let listed = Web::iter().find(|own| own == name);
    respond(name, listed.and_then(|name| Web::get(&name)).map(|file| file.data))
}

fn respond(name: &str, content: Option<Cow<'static, [u8]>>) -> Response {
    let Some(content) = content else { return StatusCode::NOT_FOUND.into_response() };
    let media_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/plain; charset=utf-8",
    };
    let headers = [
        (CONTENT_TYPE, media_type),
        (CONTENT_SECURITY_POLICY, POLICY),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (REFERRER_POLICY, "no-referrer"),
        (CACHE_CONTROL, "no-cache"),
    ];
    (headers, content).into_response()
}
