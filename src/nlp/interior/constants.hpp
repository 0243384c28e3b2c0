#pragma once

// The constants of Wächter and Biegler (2006), by their names there and at Ipopt's values.

namespace costate::detail::wb {

// The barrier parameter becomes min(κ_μ μ, μ^θ_μ) once the error is within κ_ε μ.
inline constexpr double kappa_epsilon = 10;
inline constexpr double kappa_mu = 0.2;
inline constexpr double theta_mu = 1.5;

inline constexpr double tau_min = 0.99;      ///< The least fraction of the way to a bound.
inline constexpr double kappa_sigma = 1e10;  ///< How far z may stray from μ / s, as a factor.
inline constexpr double kappa_d = 1e-5;      ///< The damping of a variable with only one bound.
inline constexpr double kappa_1 = 1e-2;      ///< How far a cold start moves inside its bounds.
inline constexpr double g_max = 100;         ///< Functions are scaled to partials of at most this.
inline constexpr double s_max = 100;         ///< Multipliers beyond this scale the dual error down.
inline constexpr double lambda_max = 1e3;    ///< Larger estimates of multipliers are dropped.

// The filter's margins in the violation θ and the barrier objective φ, and Armijo's condition.
inline constexpr double gamma_theta = 1e-5;
inline constexpr double gamma_phi = 1e-8;
inline constexpr double eta_phi = 1e-8;
// The switching condition:  α (-slope)^s_φ > θ^s_θ.
inline constexpr double s_theta = 1.1;
inline constexpr double s_phi = 2.3;
inline constexpr double gamma_alpha = 0.05;  ///< The safety factor of the shortest step.
// As multiples of the first violation: below θ_min steps must descend, and none may pass θ_max.
inline constexpr double theta_min = 1e-4;
inline constexpr double theta_max = 1e4;

// At most p_max second-order corrections, each of which must cut the violation by κ_soc.
inline constexpr int p_max = 4;
inline constexpr double kappa_soc = 0.99;
inline constexpr double kappa_resto = 0.9;  ///< By which restoration must cut the violation.

// Inertia correction. δ_w starts at δ_w⁰ or at κ_w⁻ times the last, and grows by κ_w⁺, or at first
// by κ̄_w⁺. Dependent constraints get δ_c μ^κ_c.
inline constexpr double delta_w_0 = 1e-4;
inline constexpr double delta_w_min = 1e-20;
inline constexpr double delta_w_max = 1e20;
inline constexpr double kappa_w_minus = 1.0 / 3;
inline constexpr double kappa_w_plus = 8;
inline constexpr double kappa_w_plus_bar = 100;
inline constexpr double delta_c = 1e-8;
inline constexpr double kappa_c = 0.25;

}  // namespace costate::detail::wb
