//! A cable between two ports on loopback, which can be cut or slow.

use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::Runtime;
use tokio::sync::watch;

pub(crate) struct Proxy {
    pub(crate) url: String,
    is_cut: watch::Sender<bool>,
    _runtime: Runtime,
}

async fn carry(
    mut from: impl AsyncRead + Unpin,
    mut to: impl AsyncWrite + Unpin,
    rate: Option<f64>,
) {
    let mut buffer = [0; 8192];
    while let Ok(count @ 1..) = from.read(&mut buffer).await
        && to.write_all(&buffer[..count]).await.is_ok()
    {
        if let Some(rate) = rate {
            tokio::time::sleep(Duration::from_secs_f64(count as f64 / rate)).await;
        }
    }
    let _ = to.shutdown().await;
}

impl Proxy {
    pub(crate) fn to(url: &str) -> Self {
        Self::with_rate(url, None)
    }

    /// Each connection carries at most `rate` bytes a second.
    pub(crate) fn with_rate(url: &str, rate: Option<f64>) -> Self {
        let (runtime, target) = (Runtime::new().unwrap(), url.replace("http://", ""));
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let (is_cut, watcher) = watch::channel(false);
        runtime.spawn(async move {
            while let Ok((mut near, _)) = listener.accept().await {
                let (mut is_cut, mut far) =
                    (watcher.clone(), TcpStream::connect(&target).await.unwrap());
                tokio::spawn(async move {
                    let ((from_near, to_near), (from_far, to_far)) = (near.split(), far.split());
                    let both_ways = async {
                        tokio::join!(carry(from_near, to_far, rate), carry(from_far, to_near, rate))
                    };
                    tokio::select! {
                        biased;
                        _ = is_cut.wait_for(|is_cut| *is_cut) => {}
                        _ = both_ways => return,
                    }
                    // A cut cable sends no reset, so both ends stay open and hear nothing.
                    std::future::pending::<()>().await;
                });
            }
        });
        Self { url, is_cut, _runtime: runtime }
    }

    /// A connection that a cut has touched never recovers.
    pub(crate) fn set_cut(&self, is_cut: bool) {
        self.is_cut.send_replace(is_cut);
    }
}
