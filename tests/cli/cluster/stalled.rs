//! Clients that stop in the middle of a call, and keep their connections open.

use std::io::{self, Read, Write};
use std::net::TcpStream;

fn begin(address: &str, token: &str, call: &str, media_type: &str, length: usize, body: &str) -> io::Result<TcpStream> {
    let mut socket = TcpStream::connect(address)?;
    let head = format!("POST /qanat.v1.{call} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {token}");
    write!(socket, "{head}\r\nContent-Type: {media_type}\r\nContent-Length: {length}\r\n\r\n{body}")?;
    Ok(socket)
}

/// Sends the first line of a file.
pub(crate) fn upload(address: &str, token: &str) -> io::Result<TcpStream> {
    begin(address, token, "JobService/UploadFile", "application/octet-stream", 1 << 20, "[TITLE]\n")
}

/// Makes a call, and reads only its HTTP status.
pub(crate) fn reader(address: &str, token: &str, call: &str, request: &str) -> io::Result<(TcpStream, String)> {
    let (mut socket, mut start) = (begin(address, token, call, "application/json", request.len(), request)?, [0; 12]);
    socket.read_exact(&mut start)?;
    Ok((socket, String::from_utf8_lossy(&start[9..]).into_owned()))
}
