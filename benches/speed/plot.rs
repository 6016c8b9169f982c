//! A bar chart of speed-ups, as SVG.

/// A problem's name, and hypre's time and memory over auxmax's.
pub struct Gain {
    pub name: &'static str,
    pub time: f64,
    pub memory: f64,
}

const WIDTH: f64 = 640.0;
const LEFT: f64 = 110.0;
const TOP: f64 = 56.0;
const ROW: f64 = 36.0;
const COLOURS: [&str; 2] = ["#1f66a8", "#e0a030"];

pub fn bars(title: &str, gains: &[Gain]) -> String {
    let ratios = gains.iter().flat_map(|gain| [gain.time, gain.memory]);
    let unit = (WIDTH - LEFT - 50.0) / ratios.fold(1.0, f64::max);
    let bottom = TOP + ROW * gains.len() as f64;
    let height = bottom + 24.0;
    let mut lines = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" font-family="sans-serif" font-size="12">"#
        ),
        rectangle(0.0, 0.0, WIDTH, height, "white"),
        text(LEFT, 18.0, "start", title),
    ];
    for (index, label) in ["setup plus solve", "memory"].into_iter().enumerate() {
        let x = LEFT + 140.0 * index as f64;
        lines.push(rectangle(x, 30.0, 12.0, 12.0, COLOURS[index]));
        lines.push(text(x + 18.0, 40.0, "start", label));
    }
    for (row, gain) in gains.iter().enumerate() {
        let top = TOP + ROW * row as f64;
        lines.push(text(LEFT - 8.0, top + 18.0, "end", gain.name));
        for (index, ratio) in [gain.time, gain.memory].into_iter().enumerate() {
            let (y, length) = (top + 14.0 * index as f64, unit * ratio);
            lines.push(rectangle(LEFT, y, length, 13.0, COLOURS[index]));
            let label = format!("{ratio:.1}×");
            lines.push(text(LEFT + length + 4.0, y + 11.0, "start", &label));
        }
    }
    lines.push(rectangle(LEFT + unit, TOP - 4.0, 1.0, bottom - TOP, "black"));
    lines.push(text(LEFT + unit, bottom + 12.0, "middle", "hypre"));
    lines.join("\n") + "\n</svg>\n"
}

fn rectangle(x: f64, y: f64, width: f64, height: f64, colour: &str) -> String {
    format!(r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height}" fill="{colour}"/>"#)
}

fn text(x: f64, y: f64, anchor: &str, words: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{words}</text>"#)
}
