//! How rough a pipe's wall is: as given, or from its material and age, and in any friction law.

use libm::pow;
use qanat_formats::text::is_in;
use qanat_hydraulics::model::{HeadLossLaw, Options, Pipe};

use super::{Row, area_m2};
use crate::Error;
use crate::fields::Object;

pub(crate) const GRAVITY_M_S2: f64 = 9.81;

/// Each material's names, its roughness in mm when new, and how much that grows in a year.
const MATERIALS: [(&[&str], f64, f64); 7] = [
    (
        &[
            "plastic",
            "pvc",
            "upvc",
            "pe",
            "hdpe",
            "mdpe",
            "pehd",
            "pe hd",
            "ldpe",
            "pp",
            "polyethylene",
            "grp",
            "copper",
        ],
        0.01,
        0.0,
    ),
    (&["asbestos cement", "ac"], 0.03, 0.002),
    (&["ductile iron", "di", "ductile", "ggg"], 0.1, 0.003),
    (&["concrete"], 0.3, 0.005),
    (&["steel"], 0.05, 0.025),
    (&["galvanised steel", "galvanized steel"], 0.15, 0.05),
    (&["cast iron", "ci"], 0.26, 0.075),
];

/// Words for a pipe's grade or class, which do not change its wall.
const GRADES: &str = "sdr pn sn dn dr k c class sch schedule rc u o m pipe";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Wall {
    RoughnessM(f64),
    HazenWilliams(f64),
}

/// The ways in which a file may describe a wall. A figure counts before a material.
#[derive(Default)]
pub(crate) struct WallFields<'a> {
    pub(crate) roughness_mm: Option<f64>,
    pub(crate) hazen_williams_c: Option<f64>,
    pub(crate) material: &'a str,
    pub(crate) age_years: Option<f64>,
}

impl<'a> WallFields<'a> {
    pub(crate) fn of_row(row: &'a Row) -> Result<Self, Error> {
        Ok(Self {
            roughness_mm: row.number("roughness_mm")?,
            hazen_williams_c: row.number("hazen_williams_c")?,
            material: row.text("material"),
            age_years: row.number("age_years")?,
        })
    }

    /// Nothing if no field is given.
    pub(crate) fn wall(&self, owner: &Object) -> Result<Option<Wall>, Error> {
        let roughness_mm = owner.optional("roughness_mm", self.roughness_mm, 0.0..=50.0)?;
        match (roughness_mm, owner.optional("hazen_williams_c", self.hazen_williams_c, 10.0..=200.0)?) {
            (Some(_), Some(_)) => Err(owner.fault("give roughness_mm or hazen_williams_c, not both")),
            (Some(roughness_mm), None) => Ok(Some(Wall::RoughnessM(roughness_mm / 1000.0))),
            (None, Some(c)) => Ok(Some(Wall::HazenWilliams(c))),
            (None, None) if self.material.is_empty() => Ok(None),
            (None, None) => {
                let name = without_grade(self.material);
                let Some((_, new_mm, growth_mm)) = MATERIALS.iter().find(|(names, ..)| names.contains(&&*name)) else {
                    let (known, name) = (MATERIALS.map(|(names, ..)| names[0]).join(", "), self.material);
                    let name: String = name.chars().take(40).collect();
                    return Err(
                        owner.fault(format_args!("material {name:?} needs a roughness_mm, or must be one of {known}"))
                    );
                };
                let age_years = owner.number("age_years", owner.given("age_years", self.age_years)?, 0.0..=200.0)?;
                Ok(Some(Wall::RoughnessM((new_mm + growth_mm * age_years) / 1000.0)))
            }
        }
    }
}

/// `PE100 SDR11` is `pe`.
fn without_grade(material: &str) -> String {
    let material = material.to_lowercase();
    let words = material.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty() && !is_in(word, GRADES));
    words.collect::<Vec<_>>().join(" ")
}

impl Wall {
    /// The wall in its own law.
    pub(crate) fn law(self) -> (HeadLossLaw, f64) {
        match self {
            Self::RoughnessM(roughness_m) => (HeadLossLaw::DarcyWeisbach, roughness_m),
            Self::HazenWilliams(c) => (HeadLossLaw::HazenWilliams, c),
        }
    }

    /// The roughness in the network's law. One from another law gives the same loss at 1 m/s.
    pub(crate) fn roughness(self, diameter_m: f64, options: &Options) -> f64 {
        let ((law, roughness), mut own) = (self.law(), options.clone());
        if law == options.head_loss {
            return roughness;
        }
        own.head_loss = law;
        let loss = |roughness: f64, options: &Options| {
            let pipe = Pipe::new(1.0, diameter_m, roughness);
            pipe.loss_m(options, area_m2(&pipe))
        };
        let loss_m = loss(roughness, &own);
        match options.head_loss {
            HeadLossLaw::HazenWilliams => pow(loss(1.0, options) / loss_m, 1.0 / 1.852),
            HeadLossLaw::ChezyManning => (loss_m / loss(1.0, options)).sqrt(),
            HeadLossLaw::DarcyWeisbach => {
                // Swamee and Jain's formula, solved for the roughness.
                let factor = loss_m * diameter_m * 2.0 * GRAVITY_M_S2;
                let smooth = 5.74 * pow(diameter_m / options.viscosity_m2_s, -0.9);
                (3.7 * diameter_m * (pow(10.0, -0.5 / factor.sqrt()) - smooth)).max(1e-7)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_grade_does_not_hide_its_material() {
        let wall =
            |material| WallFields { material, age_years: Some(0.0), ..WallFields::default() }.wall(&Object::default());
        for (graded, plain) in [("PE100", "pe"), ("HDPE 100-RC SDR11", "pe"), ("PVC-U PN10", "pvc"), ("DI K9", "di")] {
            assert_eq!(wall(graded).unwrap(), wall(plain).unwrap());
        }
        assert!(wall("PE-lined steel").is_err());
    }
}
