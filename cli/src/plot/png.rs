//! A figure as PNG.

use ab_glyph::{Font, OutlineCurve};
use anyhow::{Context, Result};
use tiny_skia::{FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, Transform};

use super::figure::{Anchor, Color, FONT, Figure, PANEL, Shape, Text};

/// Pixels of the image for each of the figure, so that it is sharp on dense screens.
const ZOOM: f32 = 2.0;

pub fn encode(figure: &Figure) -> Result<Vec<u8>> {
    let [width, height] = figure.size().map(|side| (side * ZOOM) as u32);
    let mut image = Pixmap::new(width, height).context("the plot is empty")?;
    image.fill(tiny_skia::Color::WHITE);
    for (place, panel) in figure.panels.iter().enumerate() {
        let view = Transform::from_scale(ZOOM, ZOOM).pre_translate(place as f32 * PANEL[0], 0.0);
        for shape in panel {
            match shape {
                &Shape::Lines { ref lines, color, width } => {
                    let stroke = Stroke {
                        width,
                        line_cap: LineCap::Round,
                        line_join: LineJoin::Round,
                        ..Stroke::default()
                    };
                    for path in lines.iter().filter_map(|line| path(line)) {
                        image.stroke_path(&path, &paint(color), &stroke, view, None);
                    }
                }
                Shape::Area { outline, color } => {
                    if let Some(path) = path(outline) {
                        image.fill_path(&path, &paint(*color), FillRule::Winding, view, None);
                    }
                }
                Shape::Text(text) => draw_text(&mut image, text, view),
            }
        }
    }
    Ok(image.encode_png()?)
}

fn paint(Color([red, green, blue]): Color) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, u8::MAX);
    paint
}

fn path(line: &[[f32; 2]]) -> Option<Path> {
    let (&[x, y], rest) = line.split_first()?;
    let mut path = PathBuilder::new();
    path.move_to(x, y);
    for &[x, y] in rest {
        path.line_to(x, y);
    }
    path.finish()
}

fn draw_text(image: &mut Pixmap, text: &Text, view: Transform) {
    let angle = if text.is_turned { -90.0 } else { 0.0 };
    let baseline = view.pre_translate(text.at[0], text.at[1]).pre_rotate(angle);
    let mut pen = match text.anchor {
        Anchor::Start => 0.0,
        Anchor::Middle => -text.width() / 2.0,
        Anchor::End => -text.width(),
    };
    for letter in text.words.chars() {
        if let Some(path) = outline(letter) {
            let place = baseline.pre_translate(pen, 0.0).pre_scale(text.scale(), -text.scale());
            image.fill_path(&path, &paint(text.color), FillRule::Winding, place, None);
        }
        pen += text.advance(letter);
    }
}

fn outline(letter: char) -> Option<Path> {
    use OutlineCurve::{Cubic, Line, Quad};
    let mut path = PathBuilder::new();
    let mut pen = None;
    for curve in FONT.outline(FONT.glyph_id(letter))?.curves {
        let (Line(from, to) | Quad(from, _, to) | Cubic(from, _, _, to)) = curve;
        if pen != Some(from) {
            path.move_to(from.x, from.y);
        }
        pen = Some(to);
        match curve {
            Line(..) => path.line_to(to.x, to.y),
            Quad(_, a, _) => path.quad_to(a.x, a.y, to.x, to.y),
            Cubic(_, a, b, _) => path.cubic_to(a.x, a.y, b.x, b.y, to.x, to.y),
        }
    }
    path.finish()
}
