//! A series with its segments.

use plotters::prelude::*;

use super::{COLOURS, FONT, GRID, chart, padded, picture};
use crate::Result;
use crate::io::read::series::Series;
use crate::io::show::Rounded;

/// A longer series is drawn as this many ranges, each from its least value to its greatest.
const MOST_POINTS: usize = 1000;
const DATA: RGBColor = RGBColor(150, 160, 170);

/// The rows of a segment, and the mean and standard deviation of its values.
pub struct Summary {
    pub rows: std::ops::Range<usize>,
    pub mean: f64,
    pub deviation: f64,
}

pub fn draw(title: &str, series: &Series, segments: &[Summary]) -> Result<String> {
    let values = &series.values;
    picture((1100, 440), title, |area| {
        let (rows, range) = (series.row_of(values.len()) as f64, padded(values.iter().copied()));
        let mut chart = chart(area, "The values, and the mean of each segment")
            .y_label_area_size(100)
            .build_cartesian_2d(0.0..rows, range.clone())?;
        let number = |value: &f64| Rounded(*value).to_string();
        let mut mesh = chart.configure_mesh();
        mesh.bold_line_style(GRID).max_light_lines(0).disable_x_mesh().label_style((FONT, 14));
        mesh.x_label_formatter(&number).y_label_formatter(&number).x_desc("row").draw()?;

        let (per_point, x) =
            (values.len().div_ceil(MOST_POINTS), |index: usize| series.row_of(index) as f64 + 0.5);
        if per_point == 1 {
            chart.draw_series(
                values
                    .iter()
                    .enumerate()
                    .map(|(index, &value)| Circle::new((x(index), value), 2, DATA.filled())),
            )?;
        } else {
            let extremes = |values: &[f64]| {
                [f64::min, f64::max].map(|pick| values.iter().copied().fold(values[0], pick))
            };
            let ranges = values
                .chunks(per_point)
                .enumerate()
                .map(|(point, values)| extremes(values).map(|value| (x(point * per_point), value)));
            chart.draw_series(ranges.map(|ends| PathElement::new(ends, DATA)))?;
        }
        let starts = || segments[1..].iter().map(|segment| segment.rows.start as f64);
        if segments.len() <= MOST_POINTS / 10 {
            chart.draw_series(
                starts().map(|x| PathElement::new([(x, range.start), (x, range.end)], COLOURS[0].mix(0.6))),
            )?;
        }
        let levels = segments
            .iter()
            .map(|Summary { rows, mean, .. }| [(rows.start as f64, *mean), (rows.end as f64, *mean)]);
        chart.draw_series(
            levels
                .step_by(segments.len().div_ceil(10 * MOST_POINTS))
                .map(|ends| PathElement::new(ends, COLOURS[1].stroke_width(3))),
        )?;
        Ok(())
    })
}
