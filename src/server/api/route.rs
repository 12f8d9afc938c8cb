//! Declaring a route: what it takes and gives.

use axum::http::Method;
use schemars::{JsonSchema, Schema, SchemaGenerator};

use super::call::{Dated, Paged};

pub type Describe = fn(&mut SchemaGenerator) -> Schema;

#[derive(Clone, Copy, Default)]
pub enum Payload {
    #[default]
    Nothing,
    Json(Describe),
    /// Held in memory.
    Bytes(&'static str),
    /// Streamed through a temporary file.
    Content,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Cost {
    /// Answered from memory, on the thread that read the request.
    InMemory,
    #[default]
    Ordinary,
    WholeLog,
}

#[derive(Default)]
pub struct Route {
    pub method: Method,
    pub path: &'static str,
    pub summary: &'static str,
    pub parameters: Vec<Describe>,
    pub takes: Payload,
    pub gives: Payload,
    pub idempotent: bool,
    /// Whether it evaluates `If-Match` itself.
    pub is_conditional: bool,
    /// Whether it is served while the ledger has lost events.
    pub works_when_stopped: bool,
    pub cost: Cost,
}

/// For a route that has no query parameters of its own.
#[derive(serde::Deserialize, JsonSchema)]
pub struct Plain {}

pub fn get(path: &'static str, summary: &'static str) -> Route {
    route(Method::GET, path, summary)
}

pub fn post(path: &'static str, summary: &'static str) -> Route {
    route(Method::POST, path, summary)
}

pub fn route(method: Method, path: &'static str, summary: &'static str) -> Route {
    Route { method, path, summary, ..Route::default() }
}

impl Route {
    pub fn dated(mut self) -> Self {
        self.parameters.push(Dated::json_schema);
        self
    }

    pub fn paged(mut self) -> Self {
        self.parameters.push(Paged::json_schema);
        self
    }

    pub fn takes(self, takes: Payload) -> Self {
        Self { takes, ..self }
    }

    pub fn takes_json<B: JsonSchema>(self) -> Self {
        self.takes(Payload::Json(SchemaGenerator::subschema_for::<B>))
    }

    pub fn idempotent(self) -> Self {
        Self { idempotent: true, ..self }
    }

    pub fn conditional(self) -> Self {
        Self { is_conditional: true, ..self }
    }

    pub fn even_when_stopped(self) -> Self {
        Self { works_when_stopped: true, ..self }
    }

    pub fn in_memory(self) -> Self {
        Self { cost: Cost::InMemory, ..self }
    }

    pub fn reads_the_whole_log(self) -> Self {
        Self { cost: Cost::WholeLog, ..self }
    }
}
