//! The formulas, and the table that names them. A new rule needs a function and a row here.

use super::formula::{Formula, MethodInfo, Parameters};
use super::hybrid::{Target, mix};
use super::step::{Coefficients, Step};

fn fr(step: &Step) -> f64 {
    step.gg / step.gg_old
}

fn prp(step: &Step) -> f64 {
    step.gy / step.gg_old
}

fn hs(step: &Step) -> f64 {
    step.gy / step.dy
}

fn cd(step: &Step) -> f64 {
    -step.gg / step.dg_old
}

fn ls(step: &Step) -> f64 {
    -step.gy / step.dg_old
}

fn dy(step: &Step) -> f64 {
    step.gg / step.dy
}

fn rmil(step: &Step) -> f64 {
    step.gy / step.dd
}

fn mmwu(step: &Step) -> f64 {
    step.gg / step.dd
}

fn rmar(step: &Step) -> f64 {
    (step.gg - (step.gg / step.dd).sqrt() * step.dg) / step.dd
}

/// Equation 13 of Jardow and Al-Naemi.
fn hha_weight(step: &Step) -> f64 {
    ((step.sg() - step.gy) * step.dd + step.gy * step.dy) / (step.g_gold * step.dy)
}

fn hha(step: &Step, with: &Parameters) -> f64 {
    mix(rmil(step), mmwu(step), with.theta.unwrap_or(hha_weight(step)))
}

/// The paper's derivation gives the opposite sign to its equation 13.
fn hha_derived(step: &Step, with: &Parameters) -> f64 {
    mix(rmil(step), mmwu(step), with.theta.unwrap_or(-hha_weight(step)))
}

/// Equation 3.4 of Sharee and Khatab.
fn hs_cd(step: &Step, with: &Parameters) -> f64 {
    let t = step.dg * step.dg_old / (step.gy * step.dg_old + step.gg * step.dy);
    mix(hs(step), cd(step), with.theta.unwrap_or(t))
}

/// Hassan and Alashoor's estimate of s.Hs from the drop in f.
fn xi(step: &Step) -> f64 {
    step.alpha * xi_printed(step)
}

/// Their equation 10, which lacks a factor alpha.
fn xi_printed(step: &Step) -> f64 {
    step.alpha * step.dg_old * step.dg_old / (2.0 * step.drop)
}

/// Their beta multiplies s, hence the factor alpha here and below.
fn bsq(step: &Step) -> f64 {
    step.alpha * step.gg / xi(step)
}

fn inq(step: &Step) -> f64 {
    step.alpha * step.gy / xi(step)
}

fn hbsq(step: &Step, with: &Parameters, xi: f64) -> f64 {
    let t = (xi - step.sy()) * step.gy / (step.g_gold * step.sy());
    step.alpha * mix(step.gy / xi, step.gg / xi, with.theta.unwrap_or(t))
}

/// Equation 13 of Hassan and Saeed, simplified.
fn spectral_hs(step: &Step, with: &Parameters) -> Coefficients {
    let c = with.lambda + step.sg() / step.gy + 2.0 * (step.drop + step.sg()) / step.sy();
    Coefficients { c, b: hs(step) }
}

/// G.G less the part that G shares with g.
fn unshared(step: &Step) -> f64 {
    step.gg - step.norm_ratio() * step.g_gold.abs()
}

fn tmr(step: &Step) -> f64 {
    unshared(step) / step.dy
}

/// Equation 7 of Alkhouli and others. It takes FR only when G and g are collinear.
fn htm(step: &Step) -> f64 {
    if unshared(step) > 0.0 { tmr(step) } else { fr(step) }
}

/// As printed, the paper's factor m cancels and leaves HS. This reading puts m on G alone.
fn tm_star(step: &Step) -> f64 {
    (step.gg - step.norm_ratio() * step.g_gold) / step.dy
}

fn wyl(step: &Step) -> f64 {
    (step.gg - step.norm_ratio() * step.g_gold) / step.gg_old
}

fn nprp(step: &Step) -> f64 {
    unshared(step) / step.gg_old
}

fn dprp(step: &Step, with: &Parameters) -> f64 {
    unshared(step) / (with.dprp_mu * step.dg.abs() + step.gg_old)
}

fn mfr(step: &Step, _: &Parameters) -> Coefficients {
    Coefficients { c: 1.0 + fr(step) * step.dg / step.gg, b: fr(step) }
}

fn dai_liao(step: &Step, with: &Parameters) -> f64 {
    (step.gy - with.dai_liao_t * step.sg()) / step.dy
}

fn touati_ahmed_storey(step: &Step) -> f64 {
    if (0.0..=fr(step)).contains(&prp(step)) { prp(step) } else { fr(step) }
}

fn gilbert_nocedal(step: &Step) -> f64 {
    prp(step).min(fr(step)).max(-fr(step))
}

fn hu_storey(step: &Step) -> f64 {
    prp(step).min(fr(step)).max(0.0)
}

fn dai_yuan_family(step: &Step, with: &Parameters) -> f64 {
    let lambda = with.dai_yuan_lambda;
    step.gg / (lambda * step.gg_old + (1.0 - lambda) * step.dy)
}

fn dai_yuan_hybrid(step: &Step) -> f64 {
    hs(step).min(dy(step)).max(0.0)
}

fn xu_kong(step: &Step, with: &Parameters) -> f64 {
    if step.gg > step.g_gold.abs() { with.xu_kong_a1 * dy(step) + with.xu_kong_a2 * hs(step) } else { 0.0 }
}

fn prp_plus(step: &Step) -> f64 {
    prp(step).max(0.0)
}

fn hager_zhang(step: &Step) -> f64 {
    let floor = -1.0 / (step.dd.sqrt() * step.gg_old.sqrt().min(0.01));
    (hs(step) - 2.0 * step.yy / step.dy * step.dg / step.dy).max(floor)
}

fn dai_kou(step: &Step) -> f64 {
    (hs(step) - step.yy / step.dy * step.dg / step.dy).max(0.5 * step.dg / step.dd)
}

const fn row(name: &'static str, formula: Formula, summary: &'static str) -> MethodInfo {
    MethodInfo { name, summary, formula }
}

use Formula::{Auto, Beta, Hybrid, Spectral, ThreeTerm, Tuned};

#[rustfmt::skip]
pub(super) const TABLE: &[MethodInfo] = &[
    row("auto", Auto(dai_kou), "The default: limited-memory BFGS; a full matrix with memory >= n, and Dai and Kou's rule with memory 0."),
    row("hha", Tuned(hha), "Jardow and Al-Naemi: between RMIL and MMWU, with their equation 13 as printed."),
    row("hha-derived", Tuned(hha_derived), "hha with the sign that the paper's derivation gives."),
    row("hs-cd", Tuned(hs_cd), "Sharee and Khatab: between HS and CD."),
    row("hbsq", Tuned(|step, with| hbsq(step, with, xi(step))), "Hassan and Alashoor: between INQ and BSQ, with the factor alpha that their equation 10 lacks."),
    row("hbsq-printed", Tuned(|step, with| hbsq(step, with, xi_printed(step))), "hbsq with equation 10 as printed; it is very slow on Rosenbrock and Wood."),
    row("spectral-hs", Spectral(spectral_hs), "Hassan and Saeed: HS with a factor on the gradient."),
    row("htm", Beta(htm), "Alkhouli, Sulaiman, Rivaie and Mamat: TMR, or FR where that is not positive."),
    row("tm-star", Beta(tm_star), "From the htm paper: (gg - r g_gold) / dy, with r = norm(G) / norm(g)."),
    row("fr", Beta(fr), "Fletcher and Reeves: gg / gg_old."),
    row("prp", Beta(prp), "Polak, Ribiere and Polyak: gy / gg_old."),
    row("prp+", Beta(prp_plus), "max(PRP, 0)."),
    row("hs", Beta(hs), "Hestenes and Stiefel: gy / dy."),
    row("cd", Beta(cd), "Fletcher's conjugate descent: -gg / dg_old."),
    row("ls", Beta(ls), "Liu and Storey: -gy / dg_old."),
    row("dy", Beta(dy), "Dai and Yuan: gg / dy."),
    row("hager-zhang", Beta(hager_zhang), "Hager and Zhang: HS - 2 yy dg / dy^2, bounded below."),
    row("dai-kou", Beta(dai_kou), "Dai and Kou: HS - yy dg / dy^2, at least dg / (2 dd)."),
    row("dai-liao", Tuned(dai_liao), "Dai and Liao: (gy - t alpha dg) / dy."),
    row("dai-yuan-family", Tuned(dai_yuan_family), "Dai and Yuan: gg / (lambda gg_old + (1 - lambda) dy)."),
    row("dai-yuan-hybrid", Beta(dai_yuan_hybrid), "Dai and Yuan: max(0, min(HS, DY))."),
    row("rmil", Beta(rmil), "Rivaie, Mamat, June and Ismail: gy / dd."),
    row("mmwu", Beta(mmwu), "Mandara and others: gg / dd."),
    row("rmar", Beta(rmar), "(gg - dg norm(G) / norm(d)) / dd."),
    row("bsq", Beta(bsq), "A parent of hbsq: alpha gg / xi, with xi = (alpha dg_old)^2 / (2 drop)."),
    row("inq", Beta(inq), "A parent of hbsq: alpha gy / xi."),
    row("tmr", Beta(tmr), "A parent of htm: (gg - r abs(g_gold)) / dy."),
    row("wyl", Beta(wyl), "Wei, Yao and Liu: (gg - r g_gold) / gg_old."),
    row("nprp", Beta(nprp), "Zhang: (gg - r abs(g_gold)) / gg_old."),
    row("dprp", Tuned(dprp), "Dai and Wen: (gg - r abs(g_gold)) / (mu abs(dg) + gg_old)."),
    row("mfr", Spectral(mfr), "FR with the factor 1 + FR dg / gg on the gradient."),
    row("touati-ahmed-storey", Beta(touati_ahmed_storey), "Touati-Ahmed and Storey: PRP where it lies in [0, FR], else FR."),
    row("gilbert-nocedal", Beta(gilbert_nocedal), "Gilbert and Nocedal: PRP clamped to [-FR, FR]."),
    row("hu-storey", Beta(hu_storey), "Hu and Storey: PRP clamped to [0, FR]."),
    row("xu-kong", Tuned(xu_kong), "Xu and Kong: a1 DY + a2 HS where gg > abs(g_gold), else 0."),
    row("hs-dy", Hybrid(hs, dy, Target::Newton), "mix(hs, dy, newton)."),
    row("dy-hs", Hybrid(dy, hs, Target::Newton), "mix(dy, hs, newton)."),
    row("hs-fr", Hybrid(hs, fr, Target::Newton), "mix(hs, fr, newton)."),
    row("hs-cd-newton", Hybrid(hs, cd, Target::Newton), "mix(hs, cd, newton)."),
    row("ls-cd", Hybrid(ls, cd, Target::Conjugacy), "mix(ls, cd, conjugacy)."),
    row("mmwu-rmar", Hybrid(mmwu, rmar, Target::Newton), "mix(mmwu, rmar, newton)."),
    row("ttprp", ThreeTerm(prp, |step| -step.dg / step.gg_old), "Zhang, Zhou and Li: PRP with the factor -dg / gg_old on y."),
    row("tths", ThreeTerm(hs, |step| -step.dg / step.dy), "The HS form of ttprp: HS with the factor -dg / dy on y."),
];
