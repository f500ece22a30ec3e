//! A figure as SVG.

use std::io::Write;

use anyhow::Result;

use super::figure::{Anchor, Figure, PANEL, Pixel, Shape, Text};

pub fn encode(figure: &Figure) -> Result<Vec<u8>> {
    let [width, height] = figure.size();
    let mut svg = Vec::new();
    writeln!(
        svg,
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' \
         viewBox='0 0 {width} {height}' font-family='DejaVu Sans,Verdana,sans-serif' fill='none' \
         stroke-linecap='round' stroke-linejoin='round'>\n\
         <rect width='100%' height='100%' fill='#fff'/>"
    )?;
    for (place, panel) in figure.panels.iter().enumerate() {
        writeln!(svg, "<g transform='translate({})'>", place as f32 * PANEL[0])?;
        for shape in panel {
            match shape {
                Shape::Lines { lines, color, width } => {
                    write!(svg, "<path stroke='{color}' stroke-width='{width}' d='")?;
                    for line in lines {
                        write_line(&mut svg, line)?;
                    }
                    writeln!(svg, "'/>")?;
                }
                Shape::Area { outline, color } => {
                    write!(svg, "<path fill='{color}' d='")?;
                    write_line(&mut svg, outline)?;
                    writeln!(svg, "'/>")?;
                }
                Shape::Text(text) => write_text(&mut svg, text)?,
            }
        }
        writeln!(svg, "</g>")?;
    }
    writeln!(svg, "</svg>")?;
    Ok(svg)
}

fn round(pixel: Pixel) -> Pixel {
    pixel.map(|x| (x * 10.0).round() / 10.0)
}

fn write_line(svg: &mut Vec<u8>, line: &[Pixel]) -> Result<()> {
    let mut last: Option<Pixel> = None;
    for [x, y] in line.iter().copied().map(round) {
        match last.replace([x, y]) {
            None => write!(svg, "M{x} {y}")?,
            Some([_, level]) if level == y => write!(svg, "H{x}")?,
            Some(_) => write!(svg, "L{x} {y}")?,
        }
    }
    Ok(())
}

fn write_text(svg: &mut Vec<u8>, text: &Text) -> Result<()> {
    let Text { size, color, .. } = text;
    let [x, y] = round(text.at);
    let anchor = match text.anchor {
        Anchor::Start => "start",
        Anchor::Middle => "middle",
        Anchor::End => "end",
    };
    write!(svg, "<text x='{x}' y='{y}' font-size='{size}' fill='{color}' text-anchor='{anchor}'")?;
    if text.is_turned {
        write!(svg, " transform='rotate(-90 {x} {y})'")?;
    }
    let words = text.words.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    Ok(writeln!(svg, ">{words}</text>")?)
}
