//! Defaults that follow the signal. Those that follow from the format stand unless the
//! floating-point filter fails with them, so a sound design never changes with its input.

use systolica_fixed::Format;

use super::{
    Options, Rule,
    advice::{self, Seen, rounded},
    plan::{EPSILON, Plan, two_to},
    step_search::best_step,
    trial::{Levels, Replay, Trial},
};

/// The step times the power in all taps, as the format's default has it at a quarter of full scale.
const LOOP_GAIN: f64 = 1.0 / 32.0;
/// Shares of the power that the defaults assume. Below the first a faster step is tried, and below the second it may be taken.
const LOW: f64 = 0.5;
const FAINT: f64 = 0.25;
/// A filter learns next to nothing if it leaves over this share of the power of `d`, and removes
/// under this share of the decibels that another does.
const NEXT_TO_NOTHING: f64 = 0.25;
/// So it does if the whole signal lasts under this share of its time constant.
const IDLE: f64 = 0.25;
/// A step this many times too small is replaced even if `d` holds too little to show the gain.
const HOPELESS: f64 = 256.0;
/// A signal with an rms of fewer of an operand's LSBs is too faint for the multipliers.
const FEWEST_LSBS: f64 = 32.0;

/// Options with their plan.
struct Candidate {
    options: Options,
    plan: Plan,
}

impl Candidate {
    fn new(options: Options) -> Option<Self> {
        Some(Self { plan: Plan::new(&options).ok()?, options })
    }

    fn is_past_limit(&self, levels: &Levels) -> bool {
        self.plan.step > advice::step_limit(&self.plan, Some(levels)).0
    }

    /// Whether the signal has under this `share` of the power that the defaults assume.
    fn is_faint(&self, levels: &Levels, share: f64) -> bool {
        let plan = &self.plan;
        let is_faint = match &plan.normaliser {
            Some(normaliser) => plan.init.len() as f64 * levels.x.mean < share * 32.0 * normaliser.epsilon,
            None => plan.rule != Rule::NnlmsSign && levels.x.mean < share * (plan.full_scale() / 4.0).powi(2),
        };
        is_faint || (plan.rule.is_non_negative() && levels.path_gain() < share * plan.unit_weight() / 2.0)
    }

    /// About how many of the filter's time constants the signal lasts.
    fn time_constants(&self, levels: &Levels) -> f64 {
        let (plan, power) = (&self.plan, levels.x.mean);
        let drive = match &plan.normaliser {
            _ if plan.rule == Rule::NnlmsSign => 1.0,
            Some(normaliser) => {
                self.weighting(levels) * power / (normaliser.epsilon + plan.init.len() as f64 * power)
            }
            None => self.weighting(levels) * power,
        };
        plan.step * drive * levels.rows as f64
    }

    /// About the factor that a weight gives to its own update.
    fn weighting(&self, levels: &Levels) -> f64 {
        libm::pow(levels.path_gain().max(self.plan.unit_weight() / 8.0), self.plan.rule.weight_power())
    }

    /// Whether the operands drop input bits that the signal cannot spare.
    fn is_coarse(&self, levels: &Levels) -> bool {
        let words = &self.plan.formats;
        [(words.x, words.input, levels.x), (words.error, words.desired, levels.d)].iter().any(
            |(operand, port, power)| {
                operand.frac_bits() < port.frac_bits() && power.loudest.sqrt() < FEWEST_LSBS * operand.lsb()
            },
        )
    }

    fn holds_weights(&self, trial: &Trial) -> bool {
        trial.diverges || trial.largest_weight < self.plan.formats.weight.full_scale()
    }

    /// With the ε that the same codes have as fractions of full scale, if that is larger.
    fn with_scaled_epsilon(&self) -> Option<Self> {
        let epsilon = EPSILON * self.plan.full_scale().powi(2);
        let is_larger = self.options.epsilon.is_none() && self.plan.normaliser.as_ref()?.epsilon < epsilon;
        is_larger.then(|| Self::new(Options { epsilon: Some(epsilon), ..self.options.clone() }))?
    }

    /// Its options, with the `snug` formats if its own are far from them.
    fn with_formats(&self, snug: Option<[Format; 2]>) -> Options {
        let (mut options, words) = (self.options.clone(), &self.plan.formats);
        let is_roomy = |format: Format, snug: Format| format.full_scale() >= 4.0 * snug.full_scale();
        if let Some([x, d]) = snug.filter(|&[x, d]| is_roomy(words.input, x) || is_roomy(words.desired, d)) {
            (options.formats.in_format, options.desired_format) = (Some(x), Some(d).filter(|&d| d != x));
        }
        options
    }

    /// With those formats, and the step and the ε that suit `levels`.
    fn fitted(&self, levels: &Levels, snug: Option<[Format; 2]>) -> Option<Self> {
        let mut options = self.with_formats(snug);
        let moved = Self::new(options.clone())?;
        let plan = &moved.plan;
        let bearable = advice::step_limit(plan, Some(levels)).0 / 2.0;
        if plan.rule.is_normalised() {
            // The default's share of the power at a quarter of full scale.
            let epsilon = (EPSILON * 16.0 * levels.x.loudest).max(two_to(-31) * plan.full_scale().powi(2));
            options.epsilon.get_or_insert(rounded(epsilon));
            options.step = options.step.or((plan.step > 2.0 * bearable).then_some(rounded(bearable)));
        } else if plan.rule != Rule::NnlmsSign {
            let step = LOOP_GAIN / (plan.init.len() as f64 * levels.x.loudest * moved.weighting(levels));
            options.step.get_or_insert(rounded(step.min(bearable)));
        }
        (options != self.options).then(|| Self::new(options))?
    }

    /// With the integer bits that the weights of `trial` need, as far as there are any.
    fn with_room_for_weights(&self, trial: &Trial) -> Option<Self> {
        let needed = libm::frexp(1.5 * trial.largest_weight).1 + 1;
        let int_bits = needed.min(libm::ilogb(self.plan.unit_weight()) + 8);
        let format = Format::signed(int_bits, self.plan.formats.weight.frac_bits().min(32 - int_bits));
        let is_open = self.options.weight_format.is_none();
        is_open.then(|| Self::new(Options { weight_format: Some(format), ..self.options.clone() }))?
    }

    /// The options that it has beyond those of `other`, as on a command line.
    fn options_beyond(&self, other: &Options) -> String {
        let Options { formats, desired_format, step, epsilon, weight_format, .. } = self.options;
        let format = |name, own: Option<Format>, other| {
            own.filter(|_| own != other).map(|own| format!("--{name} {own}"))
        };
        let number = |name, own: Option<f64>, other| {
            own.filter(|_| own != other).map(|own| format!("--{name} {own:?}"))
        };
        let words = [
            format("in-format", formats.in_format, other.formats.in_format),
            format("desired-format", desired_format, other.desired_format),
            number("step", step, other.step),
            number("epsilon", epsilon, other.epsilon),
            format("weight-format", weight_format, other.weight_format),
        ];
        Vec::from_iter(words.into_iter().flatten()).join(" ")
    }
}

impl Options {
    /// Sets the step, ε and the weights' format, where they are not given and their defaults would
    /// fail on a signal of `rows` rows. Then it may also take `snug`, formats that `x` and `d` just fit.
    /// The core's warnings follow this signal from now on. Returns notes on what was chosen.
    ///
    /// # Errors
    /// Those of `replay`.
    ///
    /// # Panics
    /// May panic if a row is not one value for each lane of the input.
    pub fn fit_to<E>(
        &mut self,
        rows: u64,
        replay: Replay<E>,
        snug: Option<[Format; 2]>,
    ) -> Result<Vec<String>, E> {
        // Building the core will tell what is wrong with options that have no plan.
        let Some(mut chosen) = Candidate::new(self.clone()) else { return Ok(Vec::new()) };
        let (levels, mut notes) = (Levels::of(&chosen.plan, replay, rows)?, Vec::new());
        // The formats say little about signals that need two of them.
        let follows_level = self.desired_format.is_some() && !self.rule.is_normalised();
        if let Some(fitted) = chosen.fitted(&levels, None).filter(|_| follows_level && !self.regressors) {
            notes.push(format!("this input gets {}, to suit its level", fitted.options_beyond(self)));
            (*self, chosen) = (fitted.options.clone(), fitted);
        }
        // The formats set the floor of the shares and their first values, so they come before the step.
        let moved = self.regressors.then(|| chosen.with_formats(snug)).filter(|moved| moved != self);
        if let Some(moved) = moved.and_then(Candidate::new) {
            notes.push(format!("this input gets {}, to suit its level", moved.options_beyond(self)));
            (*self, chosen) = (moved.options.clone(), moved);
        }
        if let Some(best) = best_step(self, &chosen.plan, &levels, replay)? {
            notes.push(format!("of the steps tried on this input, --step {best} leaves the least error"));
            self.step = Some(best);
            chosen = Candidate::new(self.clone()).unwrap_or(chosen);
        }
        let (scaled, fitted) = (chosen.with_scaled_epsilon(), chosen.fitted(&levels, snug));
        let may_improve = fitted.is_some() && (chosen.is_faint(&levels, LOW) || chosen.is_coarse(&levels));
        let may_overflow = self.weight_format.is_none()
            && levels.path_gain()
                > chosen.plan.unit_weight().min(chosen.plan.formats.weight.full_scale() / 4.0);
        let is_in_doubt = may_improve || may_overflow || scaled.is_some() || chosen.is_past_limit(&levels);
        if !is_in_doubt || levels.x.mean == 0.0 || levels.d.mean == 0.0 {
            self.seen = Some(Seen { levels, is_unstable: false });
            return Ok(notes);
        }

        let try_out = |candidate: &Candidate| Trial::run(&candidate.plan, &levels, replay);
        let (mut trial, mut fault) = (try_out(&chosen)?, None);
        if let Some(scaled) = scaled {
            let other = try_out(&scaled)?;
            if is_noisier(&trial, &other, 1e-6) {
                (chosen, trial, fault) = (scaled, other, Some("amplify the noise where x is quiet"));
            }
        }
        let is_suspect = chosen.is_faint(&levels, LOW)
            || chosen.is_coarse(&levels)
            || chosen.is_past_limit(&levels)
            || !chosen.holds_weights(&trial);
        if let Some(fitted) = fitted.filter(|_| is_suspect) {
            let other = try_out(&fitted)?;
            if let Some(found) = compare([(&chosen, &trial), (&fitted, &other)], &levels) {
                (chosen, trial, fault) = (fitted, other, Some(found));
            } else if trial.residue > 10.0 * other.residue && trial.residue > 1e-3 {
                notes.push(format!(
                    "on this input the filter would learn faster with {}",
                    fitted.options_beyond(self)
                ));
            }
        }
        if !chosen.holds_weights(&trial)
            && let Some(roomier) = chosen.with_room_for_weights(&trial)
        {
            (chosen, fault) = (roomier, fault.or(Some(OVERFLOW)));
        }
        notes.extend(fault.map(|fault| {
            format!("the defaults would {fault}, so this input gets {}", chosen.options_beyond(self))
        }));
        *self = Self { seen: Some(Seen { levels, is_unstable: trial.is_unstable() }), ..chosen.options };
        Ok(notes)
    }
}

const OVERFLOW: &str = "not hold the weights";

/// Whether `trial` leaves twice the error of `other`, and more than `harmless`.
fn is_noisier(trial: &Trial, other: &Trial, harmless: f64) -> bool {
    !other.diverges && (trial.diverges || trial.residue > (2.0 * other.residue).max(harmless))
}

/// What is wrong with the first candidate and not with the second.
fn compare(
    [(usual, trial), (fitted, other)]: [(&Candidate, &Trial); 2],
    levels: &Levels,
) -> Option<&'static str> {
    let moves_formats = fitted.plan.lane_formats() != usual.plan.lane_formats();
    let is_no_worse = other.residue < 2.0 * trial.residue;
    let learns_less =
        other.residue < trial.residue && trial.residue > libm::pow(other.residue, NEXT_TO_NOTHING);
    let is_worth_it = trial.residue > 2.0 * other.residue || fitted.plan.step > HOPELESS * usual.plan.step;
    let learns_nothing = (trial.residue > NEXT_TO_NOTHING && learns_less)
        || (usual.time_constants(levels) < IDLE && is_no_worse && is_worth_it);
    if other.diverges {
        None
    } else if usual.is_past_limit(levels) && is_noisier(trial, other, 1e-2) {
        Some("be unstable")
    } else if usual.is_faint(levels, FAINT) && learns_nothing {
        Some("learn next to nothing")
    } else if moves_formats && usual.is_coarse(levels) {
        Some("round the signal away at the multipliers")
    } else {
        (moves_formats && is_no_worse && !usual.holds_weights(trial)).then_some(OVERFLOW)
    }
}
