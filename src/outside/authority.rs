//! Asking an RFC 3161 authority for a time stamp.

use super::http::{Http, Url, request_failed, unexpected_status};
use crate::{
    error::Result,
    proof::{Checkpoint, OutsideTime, Roots, TimeStamp, time_stamp},
};

#[derive(Clone)]
pub struct Authority {
    pub url: Url,
    pub roots: Roots,
}

impl Authority {
    pub(super) fn stamp(&self, http: &Http, checkpoint: &Checkpoint) -> Result<(TimeStamp, OutsideTime)> {
        let failed = |cause: String| request_failed(&self.url, cause);
        let mut random = [0; 16];
        getrandom::fill(&mut random).map_err(|cause| failed(cause.to_string()))?;
        let query = time_stamp::query(checkpoint.body.as_bytes(), random).map_err(failed)?;
        let answer = http.post(&self.url.to_string(), "application/timestamp-query", query)?;
        if answer.status() != 200 {
            return Err(unexpected_status(&self.url, &answer));
        }
        let stamp = time_stamp::answer_to(random, answer.body()).map_err(failed)?;
        match stamp.read(checkpoint, &self.roots).and_then(|read| read.distrust.clone().map_or(Ok(read), Err))
        {
            Ok(read) => Ok((stamp, OutsideTime { time: read.time, by: read.authority })),
            Err(cause) => refuse!(Invalid, "the time stamp from {} is not accepted: {cause}", self.url),
        }
    }
}
