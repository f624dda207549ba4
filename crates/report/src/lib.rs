//! Evidence to look at: the page of `verify --report`, and the plots of `reproduce` and `sweep`.
//! All of it is self-contained, and every text in it is escaped.

mod diagram;
mod findings;
mod page;
mod picture;
mod plot;
mod signals;
mod timing;

pub use findings::{figure, findings_page};
pub use page::Review;
pub use plot::{Plot, Series, Style};

/// A plot or a picture that could not be drawn.
#[derive(Debug)]
pub struct Error(String);

impl Error {
    fn of(cause: impl std::fmt::Display) -> Self {
        Self(cause.to_string())
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "cannot draw a figure: {}", self.0)
    }
}

impl std::error::Error for Error {}
