//! Columns of text that fit a page. The rows are seen twice, to measure and to write, and never held.

use super::{Sheet, prefix, shortened};
use crate::answer::Page;
use crate::diagnostic::printable;
use std::io;
use unicode_width::UnicodeWidthStr;

const GAP: usize = 2;

/// In a pipe a longer cell sticks out, so that one huge value does not pad a million rows.
const MOST_PADDING: usize = 120;

/// The first column names the row, and is cut if it must be. The others are figures, which are whole
/// or left out.
pub struct Grid {
    titles: &'static [&'static str],
    /// A column that is empty or left out has none.
    widths: Vec<usize>,
    /// The first column is aligned as a figure is.
    is_numbered: bool,
}

impl Grid {
    pub fn new(titles: &'static [&'static str], is_numbered: bool) -> Grid {
        let mut widths = vec![0; titles.len()];
        widths[0] = titles[0].len();
        Grid { titles, widths, is_numbered }
    }

    pub fn measure(&mut self, cells: &[String]) {
        for ((width, cell), title) in self.widths.iter_mut().zip(cells).zip(self.titles) {
            if !cell.is_empty() {
                *width = cell.width().max(title.len()).max(*width);
            }
        }
    }

    /// Fits what was measured to the page, by leaving out the first few of the `spare` columns.
    pub fn fit(&mut self, spare: &[usize], sheet: &mut Sheet) {
        let page = sheet.page;
        if !page.abbreviates {
            self.widths[0] = self.widths[0].min(MOST_PADDING);
            return;
        }

        let longest_name = self.widths[0];
        self.widths[0] =
            longest_name.min(if self.is_numbered { page.width / 2 } else { page.width / 3 });
        for &column in spare {
            if self.width() > page.width {
                sheet.is_abbreviated |= std::mem::take(&mut self.widths[column]) > 0;
            }
        }
        let figures = self.width() - self.widths[0];
        self.widths[0] = longest_name.min(page.width.saturating_sub(figures)).max(1);
    }

    /// The columns that are left for a bar.
    pub fn room(&self, page: Page) -> usize {
        page.width.saturating_sub(self.width() + GAP)
    }

    pub fn write_titles(&self, sheet: &mut Sheet) -> io::Result<()> {
        self.write(self.titles, "", sheet)
    }

    pub fn write(&self, cells: &[impl AsRef<str>], bar: &str, sheet: &mut Sheet) -> io::Result<()> {
        let whole_name = printable(cells[0].as_ref());
        let name = shortened(&whole_name, sheet.page.limit(self.widths[0]), sheet.page.alphabet);
        sheet.is_abbreviated |= name != whole_name;

        let padding = " ".repeat(self.widths[0].saturating_sub(name.width()));
        let mut line = if self.is_numbered { padding + &name } else { name + &padding };
        for (cell, &width) in
            cells.iter().zip(&self.widths).skip(1).filter(|(_, width)| **width > 0)
        {
            line.extend(std::iter::repeat_n(' ', GAP + width.saturating_sub(cell.as_ref().len())));
            line += cell.as_ref();
        }
        line.extend(std::iter::repeat_n(' ', GAP));
        line += bar;

        let line = if sheet.page.abbreviates { prefix(&line, sheet.page.width) } else { &line };
        writeln!(sheet.out, "{}", line.trim_end())
    }

    fn width(&self) -> usize {
        let figures = self.widths[1..].iter().filter(|&&width| width > 0);
        self.widths[0] + figures.map(|width| GAP + width).sum::<usize>()
    }
}
