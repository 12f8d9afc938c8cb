//! The OpenAPI 3.1 document, generated from the routes' own types.

use schemars::{SchemaGenerator, generate::SchemaSettings};
use serde_json::{Map, Value, json};

use super::route::{Payload, Route};
use crate::server::Problem;

pub struct Document {
    generator: SchemaGenerator,
    paths: Map<String, Value>,
}

impl Default for Document {
    fn default() -> Self {
        let settings = SchemaSettings::draft2020_12()
            .with(|settings| settings.definitions_path = "/components/schemas".into());
        Self { generator: settings.into_generator(), paths: Map::new() }
    }
}

/// A query parameter is left out to be absent; it is never null.
fn never_null(schema: &Value) -> Value {
    let mut schema = schema.clone();
    if let Some(Value::Array(types)) = schema.get_mut("type") {
        types.retain(|kind| kind != "null");
    }
    schema.pointer("/anyOf/0").cloned().unwrap_or(schema)
}

impl Document {
    /// Gives the names of the route's query parameters.
    pub fn add(&mut self, route: &Route) -> Vec<String> {
        let (mut names, mut parameters) = (Vec::new(), Vec::new());
        for schema in route.parameters.iter().map(|describe| describe(&mut self.generator)) {
            let needed = schema.get("required").and_then(Value::as_array);
            for (name, property) in schema.get("properties").and_then(Value::as_object).into_iter().flatten()
            {
                let required = needed.is_some_and(|needed| needed.contains(&json!(name)));
                let description = property.get("description").unwrap_or(&json!("")).clone();
                parameters.push(json!({
                    "name": name,
                    "in": "query",
                    "required": required,
                    "description": description,
                    "schema": never_null(property),
                }));
                names.push(name.clone());
            }
        }
        parameters.extend(route.idempotent.then(|| {
            let description =
                "Sent again with the same key, the request gives its first answer and does nothing more.";
            json!({
                "name": "Idempotency-Key",
                "in": "header",
                "description": description,
                "schema": { "type": "string", "pattern": "^[ -~]{1,255}$" },
            })
        }));
        let problem = json!({
            "description": "A problem",
            "content": { "application/problem+json": { "schema": self.generator.subschema_for::<Problem>() } },
        });
        let method = route.method.as_str().to_lowercase();
        let mut operation = json!({
            "operationId": format!("{method}{}", route.path.trim_start_matches("/v1").replace(['/', '-'], "_")),
            "summary": route.summary,
            "parameters": parameters,
            "responses": {
                "200": { "description": "Done", "content": self.content(route.gives) },
                "4XX": problem,
                "503": problem,
            },
        });
        if let Some((operation, content)) = operation.as_object_mut().zip(self.content(route.takes)) {
            let required = matches!(route.takes, Payload::Json(_));
            operation.insert("requestBody".into(), json!({ "required": required, "content": content }));
        }
        if let Value::Object(path) = self.paths.entry(route.path).or_insert(json!({})) {
            path.insert(method, operation);
        }
        names
    }

    fn content(&mut self, payload: Payload) -> Option<Value> {
        let binary = json!({ "schema": { "type": "string", "format": "binary" } });
        match payload {
            Payload::Nothing => None,
            Payload::Json(describe) => {
                Some(json!({ "application/json": { "schema": describe(&mut self.generator) } }))
            }
            Payload::Bytes(media_type) => Some(json!({ media_type: binary })),
            Payload::Content => Some(json!({ "application/octet-stream": binary })),
        }
    }

    pub fn finish(mut self) -> Value {
        let mut schemas = self.generator.take_definitions(true);
        // A request can never name a file on the server.
        let commands =
            schemas.get_mut("Command").and_then(|command| command.get_mut("oneOf")?.as_array_mut());
        for command in commands.into_iter().flatten() {
            command.get_mut("properties").and_then(|fields| fields.as_object_mut()?.remove("file"));
        }
        json!({
            "openapi": "3.1.0",
            "info": {
                "title": "recordkeep",
                "version": env!("CARGO_PKG_VERSION"),
                "description": env!("CARGO_PKG_DESCRIPTION"),
            },
            "security": [{ "token": [] }],
            "paths": self.paths,
            "components": {
                "schemas": schemas,
                "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } },
            },
        })
    }
}
