//! Where a recording goes.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use rerun::RecordingStreamBuilder;
use rerun::external::re_uri::ProxyUri;
use rerun::log::{ChunkBatcherConfig, LogMsg};
use rerun::sink::{GrpcSink, GrpcSinkConnectionState, LogSink, SinkFlushError};

use super::{Canvas, layout};

/// What rerun may hold for a sink that has stalled, before it makes the recorder's thread wait.
const BYTES_IN_FLIGHT: u64 = 8 << 20;

pub(super) struct Sink {
    /// `None` while there is no viewer to draw for.
    canvas: Option<Canvas>,
    viewer: Option<Viewer>,
}

impl Sink {
    pub fn file(path: &Path) -> Result<Self> {
        let mut start = [0; 3];
        if path.is_file() && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() {
            ensure!(&start == b"RRF", "{} is there already, and is not a recording", path.display());
        }
        let stream = builder().save(path).with_context(|| format!("cannot record to {}", path.display()))?;
        Ok(Self { canvas: Some(Canvas::new(stream)), viewer: None })
    }

    pub fn viewer(address: &str) -> Result<Self> {
        let address = address.parse().with_context(|| {
            format!("{address} is not the address of a viewer, such as rerun+http://127.0.0.1:9876/proxy")
        })?;
        Ok(Self { canvas: None, viewer: Some(Viewer::call(address)) })
    }

    pub fn is_viewer(&self) -> bool {
        self.viewer.is_some()
    }

    /// Each time a viewer answers, it gets a new recording.
    pub fn canvas(&mut self) -> Option<&mut Canvas> {
        if let Some(viewer) = &mut self.viewer {
            match viewer.connection.status() {
                GrpcSinkConnectionState::Connected if self.canvas.is_none() => {
                    let sinks: Vec<Box<dyn LogSink>> = vec![Box::new(viewer.clone())];
                    self.canvas = builder().set_sinks(sinks).ok().map(Canvas::new);
                }
                GrpcSinkConnectionState::Disconnected(_) => {
                    self.canvas = None;
                    *viewer = Viewer::call(viewer.address.clone());
                }
                _ => {}
            }
        }
        self.canvas.as_mut()
    }

    pub fn close(self) -> Result<()> {
        // Dropping a connection that was never made waits for it, for seconds.
        std::mem::forget(self.viewer);
        let Some(canvas) = self.canvas else { return Ok(()) };
        canvas.stream().flush_blocking().context("cannot finish the rerun recording")
    }
}

fn builder() -> RecordingStreamBuilder {
    let batches = ChunkBatcherConfig { max_bytes_in_flight: BYTES_IN_FLIGHT, ..ChunkBatcherConfig::DEFAULT };
    RecordingStreamBuilder::new("bubblenet").batcher_config(batches).with_blueprint(layout::blueprint())
}

/// A connection whose state can still be asked after a recording has taken it.
#[derive(Clone)]
struct Viewer {
    address: ProxyUri,
    connection: Arc<GrpcSink>,
}

impl Viewer {
    fn call(address: ProxyUri) -> Self {
        Self { connection: Arc::new(GrpcSink::new(address.clone())), address }
    }
}

impl LogSink for Viewer {
    fn send(&self, message: LogMsg) {
        self.connection.send(message);
    }

    fn flush_blocking(&self, timeout: Duration) -> Result<(), SinkFlushError> {
        self.connection.flush_blocking(timeout)
    }
}
