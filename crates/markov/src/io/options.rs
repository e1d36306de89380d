/// What to tell a reader about a table, where the file does not show it.
///
/// A column is given by its heading, in any letter case, or by its number from 1. The name `none` says
/// that there is no such column.
///
/// ```
/// use markov::io::{Reader, TableOptions};
///
/// let table = "was,is,cost,seen\na,b,3.5,1\nb,a,2.5,1\nb,b,7.5,3\n";
/// let options = TableOptions::new().from_column("was").to_column("is").weight_column("seen");
/// let loaded = Reader::new().normalize(true).read_with(table.as_bytes(), &options)?;
/// assert_eq!(loaded.model.dtmc().unwrap().transition(1, 1), 0.75);
/// println!("{}", loaded.read_as);
/// # Ok::<(), markov::io::ReadError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct TableOptions {
    pub(super) sheet: Option<String>,
    pub(super) keeps_missing: bool,
    columns: Vec<(Role, String)>,
}

/// What a column can be named for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The state that is left.
    From,
    /// The state that is entered.
    To,
    /// A probability, a rate or a count.
    Weight,
    /// The states of a sequence.
    State,
    /// Whose a row is.
    Id,
    /// When it was.
    Time,
    /// East.
    X,
    /// North.
    Y,
    /// A measurement.
    Value,
    /// Whether that is only a lower bound.
    Censored,
}

#[allow(
    clippy::wrong_self_convention,
    reason = "from and to are the ends of a transition"
)]
impl TableOptions {
    /// Leaves everything to the reader.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads this sheet of a workbook (feature `workbooks`).
    pub fn sheet(self, name: &str) -> Self {
        Self {
            sheet: Some(name.to_owned()),
            ..self
        }
    }

    /// Takes `NA`, `NULL`, `.` and the like as names of states. Only an empty cell is then missing.
    pub fn keep_missing(self, keep: bool) -> Self {
        Self {
            keeps_missing: keep,
            ..self
        }
    }

    /// The state that a transition leaves.
    pub fn from_column(self, name: &str) -> Self {
        self.with(Role::From, Some(name))
    }

    /// The state that it enters.
    pub fn to_column(self, name: &str) -> Self {
        self.with(Role::To, Some(name))
    }

    /// The probability, rate or count of a transition, or the count of a sequence.
    pub fn weight_column(self, name: &str) -> Self {
        self.with(Role::Weight, Some(name))
    }

    /// The dates or times that put observations in order.
    pub fn time_column(self, name: &str) -> Self {
        self.with(Role::Time, Some(name))
    }

    /// The first coordinate of a city, or its longitude.
    pub fn x_column(self, name: &str) -> Self {
        self.with(Role::X, Some(name))
    }

    /// The second, or its latitude.
    pub fn y_column(self, name: &str) -> Self {
        self.with(Role::Y, Some(name))
    }

    pub(super) fn with(mut self, role: Role, name: Option<&str>) -> Self {
        self.columns
            .splice(0..0, name.map(|name| (role, name.to_owned())));
        self
    }

    pub(super) fn name(&self, role: Role) -> Option<&str> {
        self.columns
            .iter()
            .find(|column| column.0 == role)
            .map(|column| column.1.as_str())
    }

    /// Whether any is set that only a table can answer to.
    pub(super) fn names_a_table(&self) -> bool {
        self.sheet.is_some() || !self.columns.is_empty()
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.columns.iter().filter_map(|column| self.name(column.0))
    }
}
