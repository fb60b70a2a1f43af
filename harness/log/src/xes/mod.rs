//! Streams an XES log (IEEE 1849), a few megabytes at a time.

mod cases;
mod document;
mod keys;
mod pieces;
mod plain;
mod window;

use quick_xml::Reader;
use quick_xml::events::Event as Xml;

use self::cases::Cases;
use self::document::{Document, malformed};
use self::window::Window;
use crate::Settings;
use crate::builder::Builder;
use crate::error::LogFault;
use crate::text::Text;

pub(super) fn read(
    text: &mut Text<'_>,
    options: &Settings,
    builder: &mut Builder,
) -> Result<(), LogFault> {
    if options.timestamp_column.is_some() || options.date_order.is_some() {
        let warning = "XES keeps file order, so --timestamp-column and --date-order do nothing";
        builder.warnings.push(warning.to_owned());
    }
    let mut document = Document::new(options, Cases::new(builder));
    let mut window = Window::new(text);
    parse(&mut window, options, &mut document).map_err(|fault| fault.at(window.line()))?;
    document.sink.finish(options)
}

fn parse(
    window: &mut Window<'_, '_>,
    options: &Settings,
    document: &mut Document<'_, Cases<'_>>,
) -> Result<(), LogFault> {
    let mut reader = Reader::from_reader(window);
    // Half of all the parser's events would otherwise be indentation.
    reader.config_mut().trim_text_start = true;
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        reader.get_mut().begin_item();
        let xml = match reader.read_event_into(&mut buffer) {
            Ok(Xml::Eof) if document.has_ended() => return Ok(()),
            Ok(Xml::Eof) => return Err(cut_short()),
            Ok(xml) => xml,
            Err(quick_xml::Error::Syntax(_)) if reader.get_ref().is_exhausted() => {
                return Err(cut_short());
            }
            Err(error) => return Err(malformed(error)),
        };
        document.take(&xml)?;
        document.sink.check()?;
        if let Xml::End(tag) = &xml
            && document.is_between_traces()
            && reader.get_ref().is_clear()
            && let Some(event) = &document.event
        {
            let end_tag = format!("</{}>", tag.name().into_inner());
            pieces::read(
                reader.get_mut(),
                &end_tag,
                options,
                event,
                &mut document.sink,
            );
        }
    }
}

fn cut_short() -> LogFault {
    LogFault::new("the file is cut short: it ends before </log>; copy or export it again")
}
