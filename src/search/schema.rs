//! The fields of the index, and its tokenizer.

use tantivy::{
    schema::{FAST, Field, INDEXED, IndexRecordOption, STORED, Schema, TextFieldIndexing, TextOptions},
    tokenizer::{Token, TokenStream, Tokenizer, TokenizerManager},
};

use crate::model::filter::Words;

/// Changes whenever what is indexed does. An index of another layout is rebuilt.
pub const LAYOUT: u32 = 1;

/// The entry's row in the state.
pub const ENTRY_COLUMN: &str = "entry";
/// The event that made a version of its content.
pub const VERSION_COLUMN: &str = "version";
const TOKENIZER: &str = "words";

// In the order of `schema`.
#[cfg(feature = "cli")]
pub const ENTRY: Field = Field::from_field_id(0);
pub const VERSION: Field = Field::from_field_id(1);
/// Terms that are looked up whole or by prefix.
pub const KEYS: Field = Field::from_field_id(2);
pub const TEXT: Field = Field::from_field_id(3);
/// A sentence for each part of the content that was not read.
pub const GAPS: Field = Field::from_field_id(4);

pub fn schema() -> Schema {
    let indexed =
        |tokenizer, option| TextFieldIndexing::default().set_tokenizer(tokenizer).set_index_option(option);
    let keys = indexed("raw", IndexRecordOption::Basic).set_fieldnorms(false);
    let text = indexed(TOKENIZER, IndexRecordOption::WithFreqsAndPositions);
    let mut schema = Schema::builder();
    schema.add_u64_field(ENTRY_COLUMN, FAST);
    schema.add_u64_field(VERSION_COLUMN, FAST | INDEXED);
    schema.add_text_field("keys", TextOptions::default().set_indexing_options(keys));
    schema.add_text_field("text", TextOptions::default().set_indexing_options(text).set_stored());
    schema.add_text_field("gaps", STORED);
    schema.build()
}

pub fn tokenizers() -> TokenizerManager {
    let tokenizers = TokenizerManager::default();
    tokenizers.register(TOKENIZER, WordTokenizer);
    tokenizers
}

/// Splits text as queries are split. tantivy's own tokenizer drops long words, and cannot split Chinese or Japanese.
#[derive(Clone)]
struct WordTokenizer;

struct WordStream<'a> {
    words: Words<'a>,
    token: Token,
}

impl Tokenizer for WordTokenizer {
    type TokenStream<'a> = WordStream<'a>;

    fn token_stream<'a>(&'a mut self, text: &'a str) -> WordStream<'a> {
        WordStream { words: Words::new(text), token: Token::default() }
    }
}

impl TokenStream for WordStream<'_> {
    fn advance(&mut self) -> bool {
        self.token.position = self.token.position.wrapping_add(1);
        self.words.next_into(&mut self.token.text).is_some()
    }

    fn token(&self) -> &Token {
        &self.token
    }

    fn token_mut(&mut self) -> &mut Token {
        &mut self.token
    }
}
