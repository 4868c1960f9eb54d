//! The first page of `--help`: the everyday commands with a line each, and the others by name.

use std::fmt::Write;

use clap::Command;

const GROUPS: [(&str, &[&str]); 4] = [
    ("Known poses", &["distinguish", "tree", "inspect", "resting", "table"]),
    ("Robot cells", &["solve", "map"]),
    ("Studies", &["experiment"]),
    ("Your shell", &["completions"]),
];

pub fn grouped(mut cli: Command) -> Command {
    let (heading, mut others) = (*cli.get_styles().get_header(), String::new());
    for (group, names) in GROUPS {
        let _ = writeln!(others, "  {group:<13}{}", names.join(", "));
        cli = names.iter().fold(cli, |cli, name| cli.mut_subcommand(name, |command| command.hide(true)));
    }
    let page = [
        "{about}\n\n{usage-heading} {usage}\n".to_owned(),
        format!("{heading}Commands:{heading:#}\n{{subcommands}}\n"),
        format!("{heading}More commands:{heading:#}\n{others}"),
        format!("{heading}Options:{heading:#}\n{{options}}\n"),
        "Start with `palpate demo`. `palpate help COMMAND` shows an example of each.".to_owned(),
    ];
    cli.help_template(page.join("\n"))
}
