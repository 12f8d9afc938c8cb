//! Time-outs, each made short in turn while the others are too long to be the cause.

use axum::{
    body::Bytes,
    routing::{get, post},
};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use super::*;

const SHORT: Duration = Duration::from_millis(100);
const LONG: Duration = Duration::from_secs(3_600);
const ALL_LONG: Timeouts = Timeouts { handshake: LONG, headers: LONG, lag: LONG };
const LARGE: usize = 64 << 20;

/// Sends `request` and then nothing more, and reads nothing until the server has closed the connection. Gives what
/// can still be read then.
async fn stall(timeouts: Timeouts, tls: Option<&(PathBuf, PathBuf)>, request: &str) -> Vec<u8> {
    let socket = Socket { timeouts, ..Socket::bind(([127, 0, 0, 1], 0).into(), tls).unwrap() };
    let mut client = TcpStream::connect(socket.listener.local_addr().unwrap()).await.unwrap();
    client.write_all(request.as_bytes()).await.unwrap();
    let slow = async || {
        sleep(Duration::from_secs(1)).await;
        "at last"
    };
    let routes = Router::new()
        .route("/large", get(async || vec![0_u8; LARGE]))
        .route("/slow", get(slow))
        .route("/upload", post(async |_: Bytes| "stored"));
    let stopping = watch::Sender::new(false);
    let (stream, peer) = socket.accept().await;
    let activity = Arc::new(Mutex::new(Activity::new(Instant::now())));
    let connection =
        Connection { routes, tls: socket.tls, timeouts, stopping: stopping.subscribe(), peer, activity };
    timeout(Duration::from_secs(60), connection.run(stream)).await.expect("the connection stayed open");
    let mut received = Vec::new();
    let _ = client.read_to_end(&mut received).await;
    received
}

#[tokio::test]
async fn a_response_that_is_not_read_times_out() {
    let received = stall(Timeouts { lag: SHORT, ..ALL_LONG }, None, "GET /large HTTP/1.1\r\n\r\n").await;
    assert!(received.starts_with(b"HTTP/1.1 200") && received.len() < LARGE);
}

#[tokio::test]
async fn a_body_that_stalls_times_out_on_a_route_with_no_time_out_of_its_own() {
    let request = "POST /upload HTTP/1.1\r\nContent-Length: 10\r\n\r\nhalf";
    assert_eq!(stall(Timeouts { lag: SHORT, ..ALL_LONG }, None, request).await, b"");
}

#[tokio::test]
async fn the_servers_own_slowness_does_not_count_against_the_client() {
    let request = "GET /slow HTTP/1.1\r\nConnection: close\r\n\r\n";
    assert!(stall(Timeouts { lag: SHORT, ..ALL_LONG }, None, request).await.ends_with(b"at last"));
}

#[tokio::test]
async fn a_connection_that_is_idle_before_during_or_after_its_headers_times_out() {
    let timeouts = Timeouts { headers: SHORT, ..ALL_LONG };
    assert_eq!(stall(timeouts, None, "").await, b"");
    assert_eq!(stall(timeouts, None, "GET /slow HTT").await, b"");
    assert!(stall(timeouts, None, "GET /slow HTTP/1.1\r\n\r\n").await.ends_with(b"at last"));
}

#[tokio::test]
async fn a_handshake_that_stalls_times_out() {
    let scratch = tempfile::tempdir().unwrap();
    let made = rcgen::generate_simple_self_signed(["localhost".into()]).unwrap();
    let files = (scratch.path().join("chain.pem"), scratch.path().join("key.pem"));
    std::fs::write(&files.0, made.cert.pem()).unwrap();
    std::fs::write(&files.1, made.signing_key.serialize_pem()).unwrap();
    assert_eq!(stall(Timeouts { handshake: SHORT, ..ALL_LONG }, Some(&files), "\x16\x03\x01").await, b"");
}
