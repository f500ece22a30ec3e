//! A picture as a list of shapes, in pixels from its top left corner.

use std::fmt;
use std::sync::LazyLock;

use ab_glyph::{Font, FontRef};

pub(super) type Pixel = [f32; 2];

/// The width and the usual height of one panel.
pub(super) const PANEL: Pixel = [720.0, 620.0];

/// Built in, so that a PNG needs nothing from the system.
pub(super) static FONT: LazyLock<FontRef> = LazyLock::new(|| {
    FontRef::try_from_slice(dejavu::sans::regular()).expect("the built-in font is valid")
});

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Color(pub(super) [u8; 3]);

impl Color {
    pub(crate) const INK: Self = Self::hex(0x24292f);
    pub(crate) const MUTED: Self = Self::hex(0x656d76);
    pub(crate) const NOISE: Self = Self::hex(0xb9bec4);
    pub(super) const LINK: Self = Self::hex(0xd5d9de);
    pub(super) const WHITE: Self = Self::hex(0xffffff);
    pub(super) const GRID: Self = Self::hex(0xeceef1);

    const fn hex(code: u32) -> Self {
        Self([(code >> 16) as u8, (code >> 8) as u8, code as u8])
    }

    /// The colour of a series or cluster. None is grey, and they repeat after twelve.
    pub(crate) fn nth(number: usize) -> Self {
        const CODES: [u32; 12] = [
            0x2b6cb8, 0xee7f1b, 0x2e9e4f, 0xd43a3a, 0x8a5cc2, 0x14a9b8, 0xdb5fa8, 0x8c5a3c,
            0xb5ae12, 0x23307a, 0x0b6654, 0x8a1c4a,
        ];
        Self::hex(CODES[number % CODES.len()])
    }

    pub(crate) fn lighter(self) -> Self {
        Self(self.0.map(|channel| channel / 2 + 128))
    }
}

impl fmt::Display for Color {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(f, "#{red:02x}{green:02x}{blue:02x}")
    }
}

pub(super) enum Shape {
    /// Lines through lists of points, with round ends. A line of no length is a dot.
    Lines {
        lines: Vec<Vec<Pixel>>,
        color: Color,
        width: f32,
    },
    /// The inside of an outline.
    Area {
        outline: Vec<Pixel>,
        color: Color,
    },
    Text(Text),
}

pub(super) struct Text {
    pub words: String,
    /// A point on the baseline.
    pub at: Pixel,
    pub anchor: Anchor,
    pub size: f32,
    pub color: Color,
    /// Whether it reads from bottom to top.
    pub is_turned: bool,
}

/// The part of a text that lies at its point.
#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

impl Text {
    pub(super) fn new(words: &str, at: Pixel, anchor: Anchor, size: f32, color: Color) -> Self {
        // XML has no way to write most of these.
        let words = words.replace(|c: char| c.is_control() || "\u{fffe}\u{ffff}".contains(c), " ");
        Self { words, at, anchor, size, color, is_turned: false }
    }

    /// Cuts the text short if it is wider than `room`.
    pub(super) fn within(mut self, room: f32) -> Self {
        let mut used = 0.0;
        let overflows = |&(_, letter): &(usize, char)| {
            used += self.advance(letter);
            used > room
        };
        if let Some((end, _)) = self.words.char_indices().find(overflows) {
            self.words.replace_range(end.., "…");
        }
        self
    }

    /// Pixels for each unit of the font.
    pub(super) fn scale(&self) -> f32 {
        self.size / FONT.units_per_em().expect("the built-in font has a size")
    }

    pub(super) fn advance(&self, letter: char) -> f32 {
        FONT.h_advance_unscaled(FONT.glyph_id(letter)) * self.scale()
    }

    pub(super) fn width(&self) -> f32 {
        self.words.chars().map(|letter| self.advance(letter)).sum()
    }
}

/// Panels side by side.
pub struct Figure {
    /// Each is a list of shapes from back to front.
    pub(super) panels: Vec<Vec<Shape>>,
    pub(super) height: f32,
}

impl Figure {
    pub(super) fn size(&self) -> Pixel {
        [PANEL[0] * self.panels.len() as f32, self.height]
    }
}

/// Puts figures side by side.
impl FromIterator<Self> for Figure {
    fn from_iter<I: IntoIterator<Item = Self>>(figures: I) -> Self {
        let mut all = Self { panels: Vec::new(), height: 0.0 };
        for figure in figures {
            all.panels.extend(figure.panels);
            all.height = all.height.max(figure.height);
        }
        all
    }
}
