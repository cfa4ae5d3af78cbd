//! Stopping on a signal.

use tokio_util::sync::CancellationToken;

use crate::Result;

/// A token that is cancelled at the first SIGTERM or Ctrl-C.
pub fn on_termination() -> Result<CancellationToken> {
    #[cfg(unix)]
    let mut terminate = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate())?;
    #[cfg(windows)]
    let mut terminate = tokio::signal::windows::ctrl_shutdown()?;

    let shutdown = CancellationToken::new();
    let trigger = shutdown.clone();
    tokio::spawn(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            Ok(()) = tokio::signal::ctrl_c() => {}
        }
        trigger.cancel();
    });
    Ok(shutdown)
}
