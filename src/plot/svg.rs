//! The few elements of SVG that plots are made of. Coordinates are pixels, with y downwards.

use base64::prelude::{BASE64_STANDARD, Engine};
use bubblenet_planner::Vec2;

pub(super) const INK: &str = "#22272e";
pub(super) const ALARM: &str = "#d11f2f";
pub(super) const DASHED: &str = r#"stroke-dasharray="6 4""#;

/// A white edge keeps a label legible on any map.
const HALO: &str =
    r#"fill="white" stroke="white" stroke-width="3" stroke-linejoin="round" aria-hidden="true""#;

/// A longer name would run over its neighbours.
const LONGEST_NAME: usize = 24;

/// About the mean of a sans-serif face at the page's size.
const LETTER_WIDTH: f64 = 6.6;

/// A rectangle on the page.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub corner: Vec2,
    pub size: Vec2,
}

/// A colour, and what it stands for.
pub(super) type Meaning = (&'static str, &'static str);

pub(super) struct Svg {
    text: String,
    clips: usize,
}

impl Frame {
    pub fn corners(self) -> [Vec2; 4] {
        [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)]
            .map(|(x, y)| self.corner + self.size.component_mul(&Vec2::new(x, y)))
    }

    fn attributes(self) -> String {
        let Self { corner, size } = self;
        format!(r#"x="{:.1}" y="{:.1}" width="{:.1}" height="{:.1}""#, corner.x, corner.y, size.x, size.y)
    }
}

impl Svg {
    pub fn new(size: Vec2) -> Self {
        let (width, height) = (size.x, size.y);
        let text = format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12">"#
        );
        let mut svg = Self { text: text + "\n", clips: 0 };
        svg.rectangle(Frame { corner: Vec2::zeros(), size }, r#"fill="white""#);
        svg
    }

    pub fn finish(self) -> String {
        self.text + "</svg>\n"
    }

    /// What `draw` adds shows only inside the frame.
    pub fn clipped<T>(&mut self, frame: Frame, draw: impl FnOnce(&mut Self) -> T) -> T {
        self.clips += 1;
        let (id, place) = (self.clips, frame.attributes());
        self.text += &format!(
            "<clipPath id=\"clip{id}\"><rect {place}/></clipPath>\n<g clip-path=\"url(#clip{id})\">\n"
        );
        let drawn = draw(self);
        self.text += "</g>\n";
        drawn
    }

    pub fn rectangle(&mut self, frame: Frame, style: &str) {
        self.text += &format!("<rect {} {style}/>\n", frame.attributes());
    }

    pub fn circle(&mut self, center: Vec2, radius: f64, style: &str) {
        self.text +=
            &format!("<circle cx=\"{:.1}\" cy=\"{:.1}\" r=\"{radius:.1}\" {style}/>\n", center.x, center.y);
    }

    pub fn line(&mut self, points: impl IntoIterator<Item = Vec2>, color: &str, width: f64, style: &str) {
        self.text += &format!(
            "<polyline points=\"{}\" fill=\"none\" stroke=\"{color}\" stroke-width=\"{width}\" stroke-linejoin=\"round\" {style}/>\n",
            listed(points)
        );
    }

    /// A ring inside another is a hole.
    pub fn area(&mut self, rings: impl IntoIterator<Item = Vec<Vec2>>, style: &str) {
        let outline: String = rings.into_iter().map(|ring| format!("M{}Z", listed(ring))).collect();
        self.text += &format!("<path d=\"{outline}\" fill-rule=\"evenodd\" {style}/>\n");
    }

    pub fn image(&mut self, frame: Frame, png: &[u8]) {
        let (place, data) = (frame.attributes(), BASE64_STANDARD.encode(png));
        self.text += &format!("<image {place} href=\"data:image/png;base64,{data}\"/>\n");
    }

    /// `anchor` is `start`, `middle` or `end`.
    pub fn text(&mut self, at: Vec2, anchor: &str, text: &str, style: &str) {
        let text = escaped(text);
        self.text += &format!(
            "<text x=\"{:.1}\" y=\"{:.1}\" text-anchor=\"{anchor}\" {style}>{text}</text>\n",
            at.x, at.y
        );
    }

    /// Names a mark on a map, to its right unless it `prefers_left` or the frame has no room there.
    pub fn label(&mut self, frame: Frame, mark: Vec2, name: &str, color: &str, prefers_left: bool) {
        let (width, left) = (9.0 + LETTER_WIDTH * name.chars().count() as f64, mark.x - frame.corner.x);
        let is_left = if prefers_left { width < left } else { left + width > frame.size.x };
        let (anchor, across) = if is_left { ("end", -9.0) } else { ("start", 9.0) };
        let at = mark + Vec2::new(across, if mark.y < frame.corner.y + 24.0 { 16.0 } else { -7.0 });
        for style in [HALO, &format!(r#"fill="{color}""#)] {
            self.text(at, anchor, name, style);
        }
    }

    /// A row of swatches.
    pub fn key(&mut self, mut at: Vec2, meanings: &[Meaning]) {
        for (color, meaning) in meanings {
            let swatch = Frame { corner: at - Vec2::y() * 10.0, size: Vec2::repeat(12.0) };
            self.rectangle(swatch, &format!(r#"fill="{color}""#));
            self.text(at + Vec2::x() * 17.0, "start", meaning, &format!(r#"fill="{INK}""#));
            at.x += 34.0 + LETTER_WIDTH * meaning.len() as f64;
        }
    }
}

/// A user's name, cut to fit.
pub(super) fn shortened(name: &str) -> String {
    let more = name.chars().nth(LONGEST_NAME).map(|_| '…');
    name.chars().take(LONGEST_NAME).chain(more).collect()
}

fn listed(points: impl IntoIterator<Item = Vec2>) -> String {
    let pairs: Vec<_> = points.into_iter().map(|point| format!("{:.1},{:.1}", point.x, point.y)).collect();
    pairs.join(" ")
}

/// XML has no way at all to hold most control characters.
fn escaped(text: &str) -> String {
    let is_unfit = |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}');
    text.replace(is_unfit, "\u{fffd}").replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
