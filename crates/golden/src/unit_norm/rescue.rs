//! The occasional rescaling that stops a length from running away.

/// When a rescue acts and what it does, given `n = wᴴw` and the threshold `C`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RescueForm {
    /// `w ← w/√n` if `n > C`.
    Exact,
    /// `w ← w·(3 − n)/2` if `|n − 1| > C − 1`. This Newton step ends a little short of unit length,
    /// from where the weights would collapse if only long ones were rescued.
    DividerFree,
}

/// The rescue of [`Rule::Mod2Rescue`](super::Rule::Mod2Rescue).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rescue {
    /// [`RescueForm::Exact`] by default.
    pub form: RescueForm,
    /// The samples between checks, `L`; 20 by default. Keep it above the update delay, or the next
    /// check still sees the length that the last one has already corrected.
    pub period: usize,
    /// `C`, usually from 1.1, the default, to 1.5.
    pub threshold: f64,
}

impl Default for Rescue {
    fn default() -> Self {
        Self { form: RescueForm::Exact, period: 20, threshold: 1.1 }
    }
}

impl Rescue {
    /// What a check multiplies the weights by when it sees the squared length `n`; 1 if all is well.
    pub fn scale(&self, n: f64) -> f64 {
        match self.form {
            RescueForm::Exact if n > self.threshold => n.sqrt().recip(),
            RescueForm::DividerFree if (n - 1.0).abs() > self.threshold - 1.0 => (3.0 - n) / 2.0,
            _ => 1.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_divider_free_form_rescues_short_weights() {
        let scales = |form| [0.25, 1.05, 1.5625].map(|n| Rescue { form, ..Rescue::default() }.scale(n));
        assert_eq!(scales(RescueForm::Exact), [1.0, 1.0, 0.8]);
        assert_eq!(scales(RescueForm::DividerFree), [1.375, 1.0, 0.71875]);
    }
}
