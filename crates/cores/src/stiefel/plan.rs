//! Checks the options, and derives what they leave open.

use systolica_engine::block;
use systolica_fixed::{Format, Value};

use super::{Cost, Options, Order, UNIT_BITS, start};
use crate::{Error, Side, separation};

/// For `pca` and `mca`.
const MOST_CHANNELS: usize = 64;
pub(super) const ICA_TOLERANCE_EXPONENT: i32 = -12;
const MOST_TERMS: usize = 12;
/// A step that decays faster would outrun the iteration that follows it.
const LEAST_DECAY: usize = 8;
/// The step register fills a word of 18 bits, and leaves a host room to quadruple the step.
const STEP_BITS: i32 = 17;
const STEP_HEADROOM: i32 = 2;
/// The default online step, times the power on all channels.
const ONLINE_GAIN: f64 = 1.0 / 32.0;

/// [`Options`], checked and with nothing left open.
#[derive(Clone, Debug)]
pub(super) struct Plan {
    pub block: block::Plan,
    pub components: usize,
    pub cost: Cost,
    pub order: Order,
    pub terms: usize,
    pub polish_period: usize,
    pub online: bool,
    /// `None` for Armijo's search.
    pub step: Option<Value>,
    /// The step and the tolerance before a word has rounded or limited them.
    pub asked_step: Option<f64>,
    pub asked_tolerance: f64,
    pub decay: Option<usize>,
    pub super_gaussian: Option<usize>,
    init: Option<Vec<f64>>,
    /// Orthonormal rows, one for each direction that is sought.
    pub start: Vec<Vec<f64>>,
    pub max_iterations: usize,
    pub tolerance: f64,
    /// Integer bits that hold any output.
    pub output_bits: i32,
    pub output: Side,
}

fn within(name: &'static str, value: usize, least: usize, most: usize) -> Result<usize, Error> {
    let refusal = || Error::option(name, value, format!("choose {least} to {most}"));
    (least..=most).contains(&value).then_some(value).ok_or_else(refusal)
}

fn unit_lsb(word: u32) -> f64 {
    libm::ldexp(1.0, UNIT_BITS - word as i32)
}

/// Rounding alone leaves a gradient of two or three LSBs.
fn least_tolerance(word: u32) -> f64 {
    4.0 * unit_lsb(word)
}

fn decay(block: block::Plan, samples: usize) -> Result<usize, Error> {
    if samples < LEAST_DECAY {
        return Err(Error::option("decay", samples, format!("choose {LEAST_DECAY} or more")));
    }
    block.count("decay", samples)
}

/// The exponent of the largest magnitude in `format`.
pub(super) fn full_scale(format: Format) -> i32 {
    format.int_bits() - i32::from(format.is_signed())
}

impl Options {
    pub(super) fn plan(&self) -> Result<Plan, Error> {
        let Self { cost, online, .. } = *self;
        let block = match cost {
            Cost::Ica => self.block.plan(separation::MOST_CHANNELS)?,
            _ => self.block.wide_plan(MOST_CHANNELS)?.in_tiles(),
        };
        let n = block.channels;
        let components = within("components", self.components.unwrap_or(n), 1, n)?;
        let order = self.order.unwrap_or(match (cost, online) {
            (Cost::Ica, _) => Order::None,
            (_, true) => Order::Weighted,
            (_, false) => Order::Deflation,
        });
        self.check_combination(order)?;

        // One more direction than is wanted shows whether the last is tied. The minor components
        // are what the principal ones leave.
        let sought = match (order, cost) {
            (Order::Deflation, Cost::Mca) => n,
            (Order::Deflation, _) => n.min(components + 1),
            // A running mixture needs every column.
            (_, Cost::Ica) if block.continuous => n,
            _ => components,
        };
        let projections = block.projections();
        let (output_bits, frac) = match (cost, online) {
            (Cost::Ica, _) if !block.continuous => (block.white.int_bits(), block.white.frac_bits()),
            // Nothing is centred, so signed input has a bit to spare.
            (_, true) => {
                (projections.int_bits() - i32::from(block.port.is_signed()), projections.frac_bits())
            }
            _ => (projections.int_bits(), projections.frac_bits()),
        };
        let output = self.block.formats.out_format.unwrap_or(Format::signed(output_bits, frac));
        let step = self.step(block)?;
        Ok(Plan {
            block,
            components,
            cost,
            order,
            terms: within("terms", self.terms, 2, MOST_TERMS)?,
            polish_period: if self.polish_period == 0 {
                0
            } else {
                block.count("polish-period", self.polish_period)?
            },
            online,
            step: step.map(|(step, _)| step),
            asked_step: step.map(|(_, asked)| asked),
            // A manifest holds the word's own least tolerance as if it had been asked for.
            asked_tolerance: self
                .tolerance
                .filter(|&tolerance| tolerance != least_tolerance(block.word))
                .unwrap_or(self.usual_tolerance()),
            decay: self.decay.map(|samples| decay(block, samples)).transpose()?,
            super_gaussian: self
                .super_gaussian
                .map(|count| within("super-gaussian", count, 0, components))
                .transpose()?,
            init: self.init.clone(),
            start: start::rows(self.init.as_deref(), sought, n)?,
            max_iterations: block.count("max-iterations", self.max_iterations)?,
            tolerance: self.tolerance(block.word)?,
            output_bits,
            output: block.side(output, components),
        })
    }

    fn check_combination(&self, order: Order) -> Result<(), Error> {
        let (is_ica, deflates) = (self.cost == Cost::Ica, order == Order::Deflation);
        let order_name = format!("{order:?}").to_lowercase();
        if self.online {
            self.block.refuse_mixing("--online")?;
        }
        if is_ica && self.block.continuous {
            let remedy = "each block starts from the matrix in use, with its loudest source first; leave out this or --continuous";
            self.init.as_ref().map_or(Ok(()), |init| Err(start::refusal(init, remedy)))?;
            self.super_gaussian
                .map_or(Ok(()), |count| Err(Error::option("super-gaussian", count, remedy)))?;
        }
        if is_ica && self.online {
            return Err(Error::option(
                "cost",
                "ica",
                "it needs a whole block; leave out --online, or use fastica --online",
            ));
        }
        if is_ica && order != Order::None {
            return Err(Error::option(
                "order",
                order_name,
                "the outputs of ica have equal variance; leave it out",
            ));
        }
        if deflates && self.online {
            return Err(Error::option(
                "order",
                order_name,
                "--online moves every direction at once; choose weighted or none",
            ));
        }
        if let Some(init) = self.init.as_ref().filter(|_| deflates) {
            return Err(start::refusal(
                init,
                "deflation starts afresh on each block; add --order weighted or none",
            ));
        }
        if self.polish_period != 1 && (is_ica || deflates) {
            let remedy = match is_ica {
                true => "ica polishes after every step; leave it out",
                false => "deflation polishes after every step; add --order weighted or none",
            };
            return Err(Error::option("polish-period", self.polish_period, remedy));
        }
        if let Some(samples) = self.decay.filter(|_| !self.online) {
            return Err(Error::option("decay", samples, "only the online step decays; add --online"));
        }
        match self.super_gaussian.filter(|_| !is_ica) {
            Some(count) => {
                Err(Error::option("super-gaussian", count, "only ica seeks sources; add --cost ica"))
            }
            None => Ok(()),
        }
    }

    /// As the register holds it, and as it was asked for.
    fn step(&self, block: block::Plan) -> Result<Option<(Value, f64)>, Error> {
        let (top, lsb) = (libm::ldexp(1.0, full_scale(block.port)), block.port.lsb());
        let rms = self.input_rms.unwrap_or(top / 4.0);
        if !(0.0..f64::INFINITY).contains(&rms) {
            return Err(Error::option("input-rms", rms, "give the rms of a channel, which is not negative"));
        }
        let usual = ONLINE_GAIN / (block.channels as f64 * libm::pow(rms.clamp(lsb, top), 2.0));
        // Below the least, a descent stalls in rounding 2 % short of its goal, and online a sample at a
        // quarter of full scale moves nothing. Above the most, every step would be capped.
        let w_lsb = unit_lsb(block.word);
        let (least, most) = if self.online {
            (16.0 * w_lsb / (top * top), 1.0 / (lsb * lsb))
        } else {
            (256.0 * w_lsb, 1024.0)
        };
        let Some(step) = self.step.or(self.online.then_some(usual.max(least))) else { return Ok(None) };
        if !(least..=most).contains(&step) {
            let [least, most] = [least, most].map(libm::log2);
            let remedy =
                format!("choose a step from 2^{least} to 2^{most}; more --word-bits allow a smaller one");
            return Err(Error::option("step", step, remedy));
        }
        // Rounded before its format is chosen, so that the rounded step gives the same format.
        let (mantissa, exponent) = libm::frexp(step);
        let bits = STEP_BITS - STEP_HEADROOM - block.missing_bits() as i32;
        let rounded = libm::ldexp(libm::round(libm::ldexp(mantissa, bits)), exponent - bits);
        let int_bits = libm::frexp(rounded).1 + STEP_HEADROOM;
        let format = Format::unsigned(int_bits, STEP_BITS - int_bits);
        Ok(Value::from_code(format.clipped_code(rounded), format)
            .map(|value| (value, self.step.unwrap_or(usual))))
    }

    fn usual_tolerance(&self) -> f64 {
        libm::ldexp(1.0, if self.cost == Cost::Ica { ICA_TOLERANCE_EXPONENT } else { -16 })
    }

    fn tolerance(&self, word: u32) -> Result<f64, Error> {
        let tolerance = self.tolerance.unwrap_or(self.usual_tolerance().max(least_tolerance(word)));
        if tolerance != 0.0 && !(1e-15..1.0).contains(&tolerance) {
            let remedy = "choose a tolerance from 1e-15 to below 1, or 0 for none";
            return Err(Error::option("tolerance", tolerance, remedy));
        }
        Ok(tolerance)
    }
}

impl Plan {
    /// The options that give this plan again.
    pub fn pinned(&self) -> Options {
        Options {
            block: self.block.pinned(self.output.format),
            components: Some(self.components),
            cost: self.cost,
            order: Some(self.order),
            terms: self.terms,
            polish_period: self.polish_period,
            online: self.online,
            step: self.step.map(|step| step.to_f64()),
            decay: self.decay,
            input_rms: None,
            super_gaussian: self.super_gaussian,
            init: self.init.clone(),
            max_iterations: self.max_iterations,
            tolerance: Some(self.tolerance),
        }
    }

    /// The last bit of an entry of `W`.
    pub fn unit_lsb(&self) -> f64 {
        unit_lsb(self.block.word)
    }

    /// What direction `unit` counts for in the cost: positive if its measure is to be small.
    pub fn emphasis(&self, unit: usize) -> f64 {
        let share = match self.order {
            Order::Weighted => 1.0 - unit as f64 / self.components as f64,
            _ => 1.0,
        };
        let lowers = match self.cost {
            Cost::Pca => false,
            Cost::Mca => self.order != Order::Deflation,
            Cost::Ica => self.super_gaussian.is_none_or(|count| unit < count),
        };
        if lowers { share } else { -share }
    }

    /// Two variances are tied if they differ by less than this share of the larger. At that gap,
    /// chance alone turns their eigenvectors by a quarter of a radian.
    pub fn tie_margin(&self) -> f64 {
        (4.0 / libm::sqrt(self.block.samples as f64)).min(0.125)
    }
}
