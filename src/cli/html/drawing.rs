//! Graphs as SVG. The crate `layout-rs` places the boxes and routes the arrows, and sees no text.

use itertools::Itertools;
use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::Point;
use layout::core::style::{LineStyleKind, StyleAttr};
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;
use unicode_width::UnicodeWidthStr;

use super::text;

/// Larger graphs cannot be read, and take long to lay out.
pub(super) const MOST_NODES: usize = 40;
const MOST_EDGES: usize = 120;
const LONGEST_LINE: usize = 32;
/// These fit the style sheet's font for drawings.
const LETTER_WIDTH: f64 = 7.9;
const LINE_HEIGHT: f64 = 16.0;
const PADDING: f64 = 14.0;

#[derive(Default)]
pub(super) struct Node {
    pub lines: Vec<String>,
    /// HTML.
    pub attributes: String,
}

#[derive(Default)]
pub(super) struct Drawing {
    pub nodes: Vec<Node>,
    /// Each from a node to a node, and whether it is dashed.
    pub edges: Vec<(usize, usize, bool)>,
}

/// The arrows as SVG, and the points that they pass.
#[derive(Default)]
struct Arrows(String, Vec<Point>);

impl RenderBackend for Arrows {
    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        dashed: bool,
        head: (bool, bool),
        _: &StyleAttr,
        _: Option<String>,
        _: &str,
    ) {
        let points = path.iter().flat_map(|&(first, second)| [first, second]).collect_vec();
        let letter = |position: usize| match position {
            0 => "M",
            1 => "C",
            _ if position > 3 && position.is_multiple_of(2) => "S",
            _ => " ",
        };
        let outline = points
            .iter()
            .enumerate()
            .map(|(position, point)| format!("{}{:.0} {:.0}", letter(position), point.x, point.y));
        let classes = [(dashed, " dashed"), (head.0, " back"), (head.1, " forth")]
            .map(|(is_set, name)| if is_set { name } else { "" });
        self.0 +=
            &format!("<path class=\"edge{}\" d=\"{}\"/>", classes.concat(), outline.format(""));
        self.1.extend(points);
    }

    fn draw_rect(
        &mut self,
        _: Point,
        _: Point,
        _: &StyleAttr,
        _: Option<String>,
        _: Option<ClipHandle>,
    ) {
    }

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_text(&mut self, _: Point, _: &str, _: &StyleAttr) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}

fn shortened(line: &str) -> String {
    if line.chars().count() > LONGEST_LINE {
        line.chars().take(LONGEST_LINE - 1).chain(['…']).collect()
    } else {
        line.to_owned()
    }
}

impl Node {
    fn size(&self) -> Point {
        let letters = self.lines.iter().map(|line| shortened(line).width()).max().unwrap_or(0);
        Point::new(
            letters as f64 * LETTER_WIDTH + 1.5 * PADDING,
            self.lines.len().max(1) as f64 * LINE_HEIGHT + PADDING,
        )
    }

    fn to_svg(&self, centre: Point) -> String {
        let (size, top) = (self.size(), centre.y - self.lines.len() as f64 * LINE_HEIGHT / 2.0);
        let line = |(row, line): (usize, &String)| {
            format!(
                "<text x=\"{:.0}\" y=\"{:.0}\">{}</text>",
                centre.x,
                top + (row as f64 + 0.75) * LINE_HEIGHT,
                text(shortened(line))
            )
        };
        format!(
            "<g {}><title>{}</title><rect x=\"{:.0}\" y=\"{:.0}\" width=\"{:.0}\" height=\"{:.0}\" rx=\"7\"/>{}</g>",
            self.attributes,
            text(self.lines.join("\n")),
            centre.x - size.x / 2.0,
            centre.y - size.y / 2.0,
            size.x,
            size.y,
            self.lines.iter().enumerate().map(line).format("")
        )
    }
}

impl Drawing {
    /// `None` if it is empty, or too large.
    pub fn to_svg(&self, description: &str) -> Option<String> {
        if !(1..=MOST_NODES).contains(&self.nodes.len()) || self.edges.len() > MOST_EDGES {
            return None;
        }
        let (mut graph, mut arrows) =
            (VisualGraph::new(Orientation::TopToBottom), Arrows::default());
        let element = |node: &Node| {
            Element::create(
                ShapeKind::new_box(""),
                StyleAttr::simple(),
                Orientation::LeftToRight,
                node.size(),
            )
        };
        let handles = self.nodes.iter().map(|node| graph.add_node(element(node))).collect_vec();
        for &(from, to, is_dashed) in &self.edges {
            let line_style = if is_dashed { LineStyleKind::Dashed } else { LineStyleKind::Normal };
            graph.add_edge(Arrow { line_style, ..Arrow::simple("") }, handles[from], handles[to]);
        }
        graph.do_it(false, false, false, &mut arrows);
        let boxes = handles.iter().map(|&handle| graph.pos(handle).bbox(false));
        let corners =
            boxes.flat_map(|(first, second)| [first, second]).chain(arrows.1).collect_vec();
        let extent = |of: fn(&Point) -> f64| {
            let (least, most) = corners.iter().map(of).minmax().into_option().unwrap_or_default();
            (least - PADDING, most - least + 2.0 * PADDING)
        };
        let ((left, width), (top, height)) = (extent(|point| point.x), extent(|point| point.y));
        let nodes = self
            .nodes
            .iter()
            .zip(handles)
            .map(|(node, handle)| node.to_svg(graph.pos(handle).center()));
        Some(format!(
            "<div class=\"drawing\"><svg role=\"group\" aria-label=\"{}\" viewBox=\"{left:.0} {top:.0} {width:.0} {height:.0}\" style=\"--width:{width:.0}px\">{}{}</svg></div>",
            text(description),
            arrows.0,
            nodes.format("")
        ))
    }
}
