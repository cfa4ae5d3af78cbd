//! The options that keep EPANET from giving up on an exported file.

use std::sync::Arc;

use crate::inp::fields::Fields;
use crate::inp::keywords::is;
use crate::inp::section::Section;
use crate::model::Model;

/// New switches and valves can take EPANET more trials than the original file allows, and by default it then halts.
const LEAST_TRIALS: f64 = 200.0;

pub(super) fn allow_more_trials(model: &mut Model) {
    let options = Arc::make_mut(&mut model.verbatim.text).entry(Section::Options).or_default();
    let (mut others, mut trials) = (String::new(), LEAST_TRIALS);
    for line in options.lines() {
        let mut fields = Fields::new(line);
        match fields.next() {
            Some(name) if is(name, "TRIALs") => {
                trials = fields.next().and_then(|own| own.parse().ok()).map_or(trials, |own| trials.max(own));
            }
            Some(name) if is(name, "UNBAlanced") => {}
            _ => others.extend([line, "\n"]),
        }
    }
    *options = format!("{others}TRIALS  {trials}\nUNBALANCED  CONTINUE 10\n");
}
