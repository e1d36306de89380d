//! The samplers that several laws are built on, and what their vector forms share.

pub(crate) mod bulk;
pub(crate) mod standard_gamma;
pub(crate) mod transpose;
pub(crate) mod ziggurat;
