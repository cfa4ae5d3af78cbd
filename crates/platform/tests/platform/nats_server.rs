//! A real `nats-server` on loopback, for one test.

use std::{
    net::{TcpListener, TcpStream},
    process::{Child, Command, Stdio},
    sync::LazyLock,
    time::Duration,
};

use tempfile::TempDir;

static PROGRAM: LazyLock<String> = LazyLock::new(|| {
    let found = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../../scripts/get-nats-server")).output().unwrap();
    assert!(found.status.success(), "{}", String::from_utf8_lossy(&found.stderr));
    String::from_utf8(found.stdout).unwrap().trim().to_owned()
});

/// Kills its process when dropped, as `kill -9` does.
pub(crate) struct Process(pub(crate) Child);

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

pub(crate) struct NatsServer {
    process: Option<Process>,
    port: u16,
    flags: Vec<String>,
    data: TempDir,
}

impl NatsServer {
    pub(crate) fn start(flags: &[&str]) -> Self {
        let flags = flags.iter().map(ToString::to_string).collect();
        let mut server = Self { process: None, port: free_port(), flags, data: TempDir::new().unwrap() };
        server.restart();
        server
    }

    pub(crate) fn url(&self) -> String {
        format!("nats://127.0.0.1:{}", self.port)
    }

    pub(crate) fn kill(&mut self) {
        self.process = None;
    }

    pub(crate) fn restart(&mut self) {
        self.kill();
        let mut command = Command::new(&*PROGRAM);
        command.args(["-js", "-a", "127.0.0.1", "-p", &self.port.to_string(), "-sd"]).arg(self.data.path());
        let process = self.process.insert(Process(command.args(&self.flags).stderr(Stdio::null()).spawn().unwrap()));
        while TcpStream::connect(("127.0.0.1", self.port)).is_err() {
            assert!(process.0.try_wait().unwrap().is_none(), "nats-server did not start");
            std::thread::sleep(Duration::from_millis(20));
        }
    }
}

pub(crate) fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}
