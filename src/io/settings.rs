//! Files of `name=value` words, such as the options of a dump.

use std::path::Path;

use super::Result;
use super::number::quoted;
use super::source::Source;
use super::text::Text;

/// Reads the names and values. `check` may refuse one, with the reason.
pub fn read_settings(
    path: &Path,
    mut check: impl FnMut(&str, &str) -> std::result::Result<(), String>,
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
