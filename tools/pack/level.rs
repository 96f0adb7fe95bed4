//! The options -1 to -9, of which the last one counts.

use clap::{Arg, ArgAction, ArgMatches, Command, Error};

const DIGITS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

pub struct Level(pub Option<u32>);

impl clap::Args for Level {
    fn augment_args(command: Command) -> Command {
        command.args(DIGITS.into_iter().zip('1'..).map(|(id, digit)| {
            let flag = Arg::new(id).short(digit).action(ArgAction::SetTrue);
            let flag = flag.overrides_with_all(DIGITS).help_heading("Format");
            match digit {
                '1' => flag.long("fast").help("Use the copy scheme, and pack fastest"),
                '6' => flag
                    .help("Use the copy scheme, best for logs; any level from -1 to -9 selects it"),
                '9' => flag.long("best").help("Use the copy scheme, and pack most tightly"),
                _ => flag.hide(true),
            }
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Level {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
        Ok(Self(
            DIGITS
                .into_iter()
                .zip(1..)
                .find_map(|(id, level)| matches.get_flag(id).then_some(level)),
        ))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        self.0 = Self::from_arg_matches(matches)?.0.or(self.0);
        Ok(())
    }
}
