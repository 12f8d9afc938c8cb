//! Finds pages that may show words which are not in their text: letters drawn as shapes, or fonts with no meanings.

use hayro_syntax::{
    object::{Array, Dict, Name, Stream},
    page::Page,
};

/// About as many as a line of text has, when its letters are drawn as outlines.
const MOST_CURVES: usize = 300;
const DEEPEST_FORM: usize = 3;

pub fn may_hide_text(page: &Page) -> bool {
    let resources = page.resources();
    let content = page.page_stream().unwrap_or_default();
    may_hide(content, &resources.fonts, &resources.x_objects, 0)
}

fn may_hide(content: &[u8], fonts: &Dict, forms: &Dict, depth: usize) -> bool {
    // Pages often share one list of resources, so only those that this content names count.
    let is_used = |name: &Name| memchr::memmem::find(content, &[b"/", &**name].concat()).is_some();
    let is_form = |form: &Stream| has_name(form.dict(), "Subtype", "Form");
    let curves =
        content.array_windows().filter(|bytes| matches!(bytes, [b' ', b'c', b' ' | b'\n' | b'\r'])).count();
    curves > MOST_CURVES
        || fonts.keys().filter(is_used).filter_map(|name| fonts.get(name)).any(|font| has_no_meanings(&font))
        || depth < DEEPEST_FORM
            && forms.keys().filter(is_used).filter_map(|name| forms.get(name)).filter(is_form).any(|form| {
                let resources: Dict = form.dict().get("Resources").unwrap_or_default();
                let [fonts, forms] = ["Font", "XObject"].map(|key| resources.get(key).unwrap_or_default());
                may_hide(&form.decoded().unwrap_or_default(), &fonts, &forms, depth + 1)
            })
}

fn has_no_meanings(font: &Dict) -> bool {
    if font.contains_key("ToUnicode") {
        return false;
    }
    let descendant = font.get::<Array>("DescendantFonts").and_then(|fonts| fonts.iter::<Dict>().next());
    let system = descendant.and_then(|font| font.get::<Dict>("CIDSystemInfo"));
    let ordering = system.and_then(|system| system.get::<hayro_syntax::object::String>("Ordering"));
    has_name(font, "Subtype", "Type3")
        || (has_name(font, "Subtype", "TrueType") && !font.contains_key("Encoding"))
        || ordering.is_some_and(|ordering| matches!(ordering.as_bytes(), b"Identity" | b"UCS"))
}

pub fn has_name(dictionary: &Dict, key: &str, name: &str) -> bool {
    dictionary.get::<Name>(key).is_some_and(|value| value.as_str() == name)
}
