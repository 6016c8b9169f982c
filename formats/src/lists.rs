//! Short files that every rank keeps whole: `name=value` words, and lists of numbers.

use std::path::Path;

use crate::Result;
use crate::number::quoted;
use crate::source::Source;
use crate::text::Text;

/// Reads the names and values. `check` may refuse one, with the reason.
pub fn read_settings(
    path: &Path,
    mut check: impl FnMut(&str, &str) -> Result<(), String>,
) -> Result<Vec<(String, String)>> {
    let mut text = Text::new(Source::open(path)?);
    let mut settings = Vec::new();
    while text.next_line()? {
        for word in text.fields() {
            let setting = String::from_utf8_lossy(word);
            let Some((name, value)) = setting.split_once('=') else {
                return Err(text.error(format!(
                    "{} has no value; write name=value, without blanks",
                    quoted(word)
                )));
            };
            check(name, value).map_err(|cause| text.error(cause))?;
            settings.push((name.to_owned(), value.to_owned()));
        }
    }
    Ok(settings)
}

/// Reads numbers that blanks or line ends separate.
pub fn read_list(path: &Path) -> Result<Vec<f64>> {
    let mut text = Text::open(path)?;
    let mut numbers = Vec::new();
    loop {
        let mut fields = text.fields();
        for _ in text.fields() {
            numbers.push(fields.real("value")?);
        }
        if !text.next_line()? {
            return Ok(numbers);
        }
    }
}
