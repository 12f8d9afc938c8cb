//! One authenticated request, as a handler sees it.

use std::net::IpAddr;

use axum::http::HeaderMap;
use serde::de::{DeserializeOwned, IgnoredAny};

use crate::{
    model::{Command, Hash, Moment, Once, Request, parse_object},
    operations::Sender,
    query::{Page, View, Window},
    server::{Caller, Problem, SharedApp, body::Upload},
};

pub type Answer<T> = Result<T, Problem>;

pub const PAGE_ITEMS: usize = 100;
pub const PAGE_ITEMS_MAX: usize = 1_000;

parameters! { Dated {
    /// Answer as of this moment instead of now. The caller's rights are still today's.
    at: Option<Moment>,
} }

parameters! { Paged {
    /// How many items to pass over.
    offset: Option<u32>,
    /// The most items to give; 100 unless given.
    #[schemars(range(min = 1, max = 1000))]
    limit: Option<u16>,
} }

pub struct Call {
    pub app: SharedApp,
    pub caller: Caller,
    pub address: IpAddr,
    pub query: String,
    pub headers: HeaderMap,
    pub idempotency_key: Option<String>,
    pub body: Vec<u8>,
    pub upload: Option<Upload>,
}

impl Call {
    pub fn parameters<Q: DeserializeOwned>(&self) -> Answer<Q> {
        serde_urlencoded::from_str(&self.query)
            .map_err(|cause| Problem::unusable(format_args!("in the query: {cause}")))
    }

    /// The ledger at the moment asked about, as the caller may see it.
    pub fn view(&self) -> Answer<View> {
        Ok(self.caller.view.at(self.parameters::<Dated>()?.at.unwrap_or_default())?)
    }

    pub fn window(&self) -> Answer<Window> {
        let Paged { offset, limit } = self.parameters()?;
        Ok(Window { offset: offset.unwrap_or(0) as usize, limit: checked_limit(limit)? })
    }

    pub fn page<T>(&self, items: impl IntoIterator<Item = T>) -> Answer<Page<T>> {
        Ok(self.window()?.cut(items, |item| item))
    }

    pub fn json<B: DeserializeOwned>(&self) -> Answer<B> {
        let text = str::from_utf8(&self.body).map_err(|_| Problem::malformed("the body is not UTF-8"))?;
        parse_object(text).map_err(|cause| match serde_json::from_str::<IgnoredAny>(text) {
            Ok(_) => cause.into(),
            Err(_) => Problem::malformed(cause),
        })
    }

    /// The actor is whoever authenticated.
    pub fn request(&self, command: Command) -> Request {
        self.caller.sender.request(command)
    }

    pub fn sender(&self) -> Sender {
        self.caller.sender.clone()
    }

    /// Makes `request` happen once, if the caller sent a key. `sent` is all that a retry must repeat.
    pub fn keyed(&self, request: Request, sent: &impl serde::Serialize) -> Request {
        let Some(key) = &self.idempotency_key else { return request };
        // So that a retry is known after the caller has been renamed.
        let caller = self.caller.view.first_name(&self.caller.user).unwrap_or(self.caller.user.clone());
        let sent = Hash::of(serde_json::json!(sent).to_string().as_bytes());
        Request { key: Some(Box::new(Once::new(&caller, key, sent))), ..request }
    }
}

pub fn checked_limit(limit: Option<u16>) -> Answer<usize> {
    let limit = limit.map_or(PAGE_ITEMS, usize::from);
    if !(1..=PAGE_ITEMS_MAX).contains(&limit) {
        return Err(Problem::unusable("`limit` must be from 1 to 1000"));
    }
    Ok(limit)
}
