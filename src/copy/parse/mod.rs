//! Chooses a parse. The `parser` makes each `choice` among earlier `places`, by their `prices` and as
//! hard as its `level` says, and gives it to a `layout`.

mod choice;
mod layout;
pub mod level;
pub mod parser;
mod places;
mod prices;
