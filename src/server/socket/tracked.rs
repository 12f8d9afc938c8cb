//! Wrappers that report a socket's and a body's progress to the connection's [`Activity`].

use std::{
    io::{self, IoSlice},
    pin::Pin,
    sync::{Arc, Mutex},
    task::{Context, Poll},
    time::{Duration, Instant},
};

use axum::body::{Body, Bytes, HttpBody};
use hyper::body::{Frame, Incoming, SizeHint};
use socket2::SockRef;
use tokio::{
    io::{AsyncRead, AsyncWrite, ReadBuf},
    net::TcpStream,
};

use super::activity::{Activity, Stage};
use crate::error::locked;

pub struct TrackedStream {
    stream: TcpStream,
    activity: Arc<Mutex<Activity>>,
}

impl TrackedStream {
    pub fn new(stream: TcpStream, activity: Arc<Mutex<Activity>>) -> Self {
        let _ = stream.set_nodelay(true);
        // Linux would otherwise queue megabytes, which hide a slow client's progress and outlast an erasure.
        #[cfg(target_os = "linux")]
        let _ = SockRef::from(&stream).set_tcp_notsent_lowat(128 << 10);
        Self { stream, activity }
    }

    fn record(&self, written: Poll<io::Result<usize>>) -> Poll<io::Result<usize>> {
        let sending = &mut locked(&self.activity).sending;
        match written {
            Poll::Pending => sending.wait(Instant::now()),
            Poll::Ready(Ok(bytes)) => sending.advance(bytes, Instant::now()),
            Poll::Ready(Err(_)) => {}
        }
        written
    }
}

impl Drop for TrackedStream {
    fn drop(&mut self) {
        // A reset. After an orderly close the kernel would keep what is unsent, and go on offering it.
        if locked(&self.activity).sending.is_waiting() {
            let _ = SockRef::from(&self.stream).set_linger(Some(Duration::ZERO));
        }
    }
}

impl AsyncRead for TrackedStream {
    fn poll_read(mut self: Pin<&mut Self>, cx: &mut Context, buffer: &mut ReadBuf) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(cx, buffer)
    }
}

impl AsyncWrite for TrackedStream {
    fn poll_write(mut self: Pin<&mut Self>, cx: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write(cx, bytes);
        self.record(written)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
        slices: &[IoSlice],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write_vectored(cx, slices);
        self.record(written)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}

pub struct RequestBody {
    pub body: Incoming,
    pub activity: Arc<Mutex<Activity>>,
}

impl HttpBody for RequestBody {
    type Data = Bytes;
    type Error = hyper::Error;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<Option<hyper::Result<Frame<Bytes>>>> {
        let polled = Pin::new(&mut self.body).poll_frame(cx);
        let mut activity = locked(&self.activity);
        match &polled {
            Poll::Pending => activity.receiving.wait(Instant::now()),
            Poll::Ready(Some(Ok(frame))) => {
                activity.receiving.advance(frame.data_ref().map_or(0, Bytes::len), Instant::now());
            }
            Poll::Ready(Some(Err(_))) => {}
            Poll::Ready(None) => {
                activity.has_unread_body = false;
                activity.receiving = Default::default();
            }
        }
        polled
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

impl Drop for RequestBody {
    fn drop(&mut self) {
        locked(&self.activity).receiving = Default::default();
    }
}

pub struct ResponseBody {
    pub body: Body,
    pub activity: Arc<Mutex<Activity>>,
}

impl HttpBody for ResponseBody {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        Pin::new(&mut self.body).poll_frame(cx)
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

impl Drop for ResponseBody {
    fn drop(&mut self) {
        let mut activity = locked(&self.activity);
        let idle = if activity.has_authenticated { Stage::IdleUser } else { Stage::IdleAnonymous };
        activity.enter(idle, Instant::now());
    }
}
