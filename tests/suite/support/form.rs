//! A console form, filled in and sent as a browser without script would.

use super::http::{Reply, Server};

fn attribute(tag: &str, name: &str) -> Option<String> {
    let value = tag.split_once(&format!(" {name}=\""))?.1.split('"').next()?;
    Some(value.replace("&quot;", "\"").replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&"))
}

/// What the page's own form sends if nothing is touched.
pub fn untouched(page: &str) -> Vec<(String, String)> {
    let form =
        page.split_once("<main").and_then(|(_, main)| main.split_once("method=\"post\"")).expect(page).1;
    let (mut pairs, mut choice) = (Vec::<(String, String)>::new(), String::new());
    for tag in form.split("</form>").next().unwrap().split('<').filter_map(|rest| rest.split('>').next()) {
        let [name, value, kind] =
            ["name", "value", "type"].map(|name| attribute(tag, name).unwrap_or_default());
        // Every second piece is an attribute's value.
        let has = |flag| tag.split('"').step_by(2).any(|outside| outside.contains(flag));
        match tag.split(' ').next().unwrap() {
            "input" if has(" checked") || !["checkbox", "radio", "file"].contains(&kind.as_str()) => {
                pairs.push((name, value))
            }
            "select" => choice = name,
            "/select" => choice.clear(),
            "option"
                if !choice.is_empty()
                    && (has(" selected") || pairs.iter().all(|(own, _)| *own != choice)) =>
            {
                pairs.retain(|(own, _)| *own != choice);
                pairs.push((choice.clone(), value));
            }
            _ => {}
        }
    }
    for area in form.split("</form>").next().unwrap().split("<textarea").skip(1) {
        let (tag, text) = area.split("</textarea>").next().unwrap().split_once('>').unwrap();
        pairs.push((
            attribute(tag, "name").unwrap(),
            attribute(&format!(" text=\"{text}\""), "text").unwrap(),
        ));
    }
    pairs
}

/// `typed` is pairs with spaces between; in one, `~` is a space and `\n` a line break.
pub fn send(server: &Server, token: &str, action: &str, page: &str, typed: &str) -> Reply {
    let typed: Vec<_> = typed.split_whitespace().map(|pair| pair.split_once('=').unwrap()).collect();
    let mut pairs = untouched(page);
    pairs.retain(|(name, _)| typed.iter().all(|(own, _)| own != name));
    pairs.extend(
        typed.iter().map(|(name, value)| ((*name).into(), value.replace('~', " ").replace("\\n", "\n"))),
    );
    let part = |(name, value): &(String, String)| {
        let file = if ["content", "file", "files"].contains(&name.as_str()) {
            format!("; filename=\"{}.txt\"", value.len())
        } else {
            String::new()
        };
        format!("--part\r\nContent-Disposition: form-data; name=\"{name}\"{file}\r\n\r\n{value}\r\n")
    };
    let headers = [("authorization", token), ("content-type", "multipart/form-data; boundary=part")];
    server.send("POST", action, &headers, pairs.iter().map(part).collect::<String>() + "--part--\r\n")
}

/// Opens `/act?do=ADDRESS`, and sends its form.
#[track_caller]
pub fn act(server: &Server, token: &str, address: &str, typed: &str) -> Reply {
    send(server, token, "/act", &server.get(token, &format!("/act?do={address}")).is(200).body, typed)
}
