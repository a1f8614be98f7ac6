//! Deriving what a file asks for: its outputs, its `main` and its asserts.

use super::Session;
use crate::error::Failure;
use crate::options::Options;
use addc_frontend::infer::{Purpose, Section, outline, sections};
use addc_frontend::syntax::{Module, Scope};
use addc_support::DefinitionId;
use std::sync::Arc;

impl Session {
    /// `module` is one that nothing imports, and `scope` the one at its end.
    pub fn sections(
        &mut self,
        module: &Arc<Module>,
        scope: &Scope,
        purpose: Purpose,
        options: &Options,
    ) -> Result<Vec<Section>, Failure> {
        if self.untyped {
            return Ok(Vec::new());
        }
        self.timed(options, |this, pipeline| {
            let derive = || sections(&mut this.environment, module, purpose, pipeline.budget);
            let derived = pipeline.times.measure("infer", derive);
            let sections = derived.map_err(|error| this.refuse_types(*error, scope, module))?;
            this.check_new_definitions(pipeline)?;
            let warnings = this.environment.take_warnings();
            this.add_warnings(warnings);
            Ok(sections)
        })
    }

    /// The definition that runs all of `sections`, which are at least one.
    pub fn outline(
        &mut self,
        sections: &[Section],
        options: &Options,
    ) -> Result<DefinitionId, Failure> {
        let root = outline(&mut self.environment.program, sections);
        self.timed(options, Session::check_new_definitions).map(|()| root)
    }
}
