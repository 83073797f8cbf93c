//! The forward law of a junction diode, as in the ngspice manual (section 7.3).

/// `k*T/q` at 27 degrees Celsius, in volts.
pub const THERMAL_VOLTAGE: f64 = 0.025_865;

/// With `x = saturation*(exp(v/thermal) - 1)`, the current is `x/(1 + sqrt(x/knee))`.
#[derive(Clone, Copy)]
pub struct Junction {
    pub saturation: f64,
    pub thermal: f64,
    /// Infinite if the model has no high injection.
    pub knee: f64,
    /// Where it is linearised.
    pub current: f64,
}

impl Junction {
    /// `sqrt(x/knee)`.
    fn injection(self) -> f64 {
        let ratio = self.current / self.knee;
        (ratio + (ratio * (ratio + 4.0)).sqrt()) / 2.0
    }

    pub fn voltage(self) -> f64 {
        self.thermal * (self.current * (1.0 + self.injection()) / self.saturation).ln_1p()
    }

    /// The slope of the voltage, in ohms.
    pub fn slope(self) -> f64 {
        let injection = self.injection();
        self.thermal / self.current * (1.0 + injection) / (1.0 + injection / 2.0)
    }
}
