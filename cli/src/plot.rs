//! The convergence history as an SVG picture.

use std::io::{self, Write};

const WIDTH: f64 = 640.0;
const HEIGHT: f64 = 400.0;

/// The edges of the area inside the axes.
const LEFT: f64 = 76.0;
const RIGHT: f64 = WIDTH - 24.0;
const TOP: f64 = 44.0;
const BOTTOM: f64 = HEIGHT - 52.0;

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];

/// Draws each history of relative residuals against the iteration, on a logarithmic scale.
pub fn write(
    out: &mut impl Write,
    title: &str,
    histories: &[Vec<f64>],
    tolerance: f64,
) -> io::Result<()> {
    let drawable = |value: &f64| value.is_finite() && *value > 0.0;
    let decades =
        histories.iter().flatten().copied().chain([tolerance]).filter(drawable).map(f64::log10);
    let lowest = decades.clone().fold(-1.0, f64::min).floor();
    let highest = decades.fold(0.0, f64::max).ceil();
    let last = histories.iter().map(Vec::len).fold(2, usize::max) - 1;
    let x = |iteration: usize| LEFT + (RIGHT - LEFT) * iteration as f64 / last as f64;
    let y = |decade: f64| TOP + (BOTTOM - TOP) * (highest - decade) / (highest - lowest);

    writeln!(
        out,
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{HEIGHT}' \
         viewBox='0 0 {WIDTH} {HEIGHT}' font-family='sans-serif' font-size='13'>\n\
         <rect width='{WIDTH}' height='{HEIGHT}' fill='white'/>"
    )?;
    for decade in (lowest as i32..=highest as i32).rev().step_by(tick((highest - lowest) as usize))
    {
        let y = y(decade.into());
        rule(out, y, "stroke='#ddd'")?;
        label(out, [LEFT - 8.0, y + 4.0], "end", &format!("1e{decade}"))?;
    }
    for iteration in (0..=last).step_by(tick(last)) {
        label(out, [x(iteration), BOTTOM + 20.0], "middle", &iteration.to_string())?;
    }
    label(out, [LEFT, TOP - 18.0], "start", title)?;
    label(out, [LEFT.midpoint(RIGHT), HEIGHT - 12.0], "middle", "iteration")?;
    writeln!(out, "<g transform='rotate(-90)'>")?;
    label(out, [-TOP.midpoint(BOTTOM), 20.0], "middle", "relative residual")?;
    writeln!(out, "</g>")?;
    if drawable(&tolerance) {
        rule(out, y(tolerance.log10()), "stroke='#555' stroke-dasharray='5 4'")?;
        label(out, [LEFT + 6.0, y(tolerance.log10()) - 6.0], "start", "tolerance")?;
    }
    for (history, colour) in histories.iter().zip(COLOURS.iter().cycle()) {
        write!(out, "<polyline fill='none' stroke='{colour}' stroke-width='2' points='")?;
        for (iteration, residual) in history.iter().enumerate().filter(|(_, r)| drawable(r)) {
            write!(out, "{:.1},{:.1} ", x(iteration), y(residual.log10()))?;
        }
        writeln!(out, "'/>")?;
    }
    writeln!(out, "</svg>")
}

/// The least of 1, 2, 5, 10, 20, ... that divides `range` into at most 12 steps.
fn tick(range: usize) -> usize {
    let mut steps = (0..).flat_map(|power| [1, 2, 5].map(|digit| digit * 10usize.pow(power)));
    steps.find(|step| 12 * step >= range).unwrap_or(range)
}

fn rule(out: &mut impl Write, y: f64, style: &str) -> io::Result<()> {
    writeln!(out, "<path d='M{LEFT} {y:.1}H{RIGHT}' {style}/>")
}

fn label(out: &mut impl Write, [x, y]: [f64; 2], anchor: &str, text: &str) -> io::Result<()> {
    writeln!(out, "<text x='{x:.1}' y='{y:.1}' text-anchor='{anchor}'>{text}</text>")
}
