//! What the program can say about itself: completions, its man page, and the schema of its JSON.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::arguments::Arguments;

pub(super) const SCHEMA: &str = include_str!("../../docs/schema.json");

pub(super) fn completions(shell: Shell, output: &mut dyn Write) -> io::Result<()> {
    // The generator panics where it cannot write.
    let mut text = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "kripkit", &mut text);
    output.write_all(&text)
}

/// One page, with a section for each command.
pub(super) fn man_page(output: &mut dyn Write) -> io::Result<()> {
    let whole = Arguments::command().disable_help_subcommand(true);
    let man = Man::new(whole.clone());
    for section in [
        Man::render_title,
        Man::render_name_section,
        Man::render_synopsis_section,
        Man::render_options_section,
    ] {
        section(&man, output)?;
    }
    for command in whole.get_subcommands() {
        let (name, mut text) = (command.get_name(), Vec::new());
        let own = Man::new(command.clone().bin_name(format!("kripkit {name}")));
        for section in [
            Man::render_synopsis_section,
            Man::render_description_section,
            Man::render_options_section,
            Man::render_extra_section,
        ] {
            section(&own, &mut text)?;
        }
        let text =
            String::from_utf8_lossy(&text).replace(".SH EXTRA", ".PP").replace(".SH ", ".SS ");
        write!(output, ".SH \"KRIPKIT {}\"\n{text}", name.to_uppercase())?;
    }
    let mut status = Vec::new();
    man.render_extra_section(&mut status)?;
    output.write_all(
        String::from_utf8_lossy(&status).replace(".SH EXTRA", ".SH \"EXIT STATUS\"").as_bytes(),
    )
}
