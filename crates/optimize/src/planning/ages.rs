//! A table of the pipes' materials and ages, from which their roughness follows.

use qanat_hydraulics::model::{LinkKind, Model};

use super::{Wall, WallFields, read_table};
use crate::Error;
use crate::fields::{Ids, Object};

/// The walls of some pipes.
#[derive(Clone, Debug)]
pub struct Ages(Vec<(u32, String, Wall)>);

impl Ages {
    /// Reads a CSV file with `id`, and `material` with `age_years`, or `roughness_mm` or `hazen_williams_c`.
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        let columns = ["id", "material", "age_years", "roughness_mm", "hazen_williams_c"];
        let rows = read_table(bytes, columns, 1, |row| {
            let owner = Object::named("pipe", row.text("id"));
            let wall = owner.given("material", WallFields::of_row(row)?.wall(&owner)?)?;
            Ok((row.line, row.text("id").to_owned(), wall))
        })?;
        Ids::new("pipe", rows.iter().map(|(_, id, _)| id.as_str()))?;
        Ok(Self(rows))
    }

    /// Sets the roughness of the pipes that it lists. On an error the model is unchanged.
    pub fn apply(&self, model: &mut Model) -> Result<(), Error> {
        let pipes: Vec<_> = model.indexed_links().filter(|(_, link)| link.pipe().is_some()).collect();
        let ids = Ids::of("pipe", pipes.iter().map(|(_, link)| link.id.as_str()));
        let find = |(line, id, wall): &(u32, String, Wall)| match ids.find(&Object::default(), "the table", id) {
            Ok(place) => Ok((pipes[place].0, *wall)),
            Err(error) => Err(error.on_line(*line)),
        };
        let (walls, options) = (self.0.iter().map(find).collect::<Result<Vec<_>, _>>()?, model.options.clone());
        for (link, wall) in walls {
            if let LinkKind::Pipe(pipe) = &mut model[link].kind {
                pipe.roughness = wall.roughness(pipe.diameter_m, &options);
            }
        }
        Ok(())
    }
}
