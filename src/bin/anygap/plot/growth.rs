//! The work and span of the paper's algorithms against n.

use anygap::unstable::analysis::Recurrence;
use anyhow::Result;
use plotters::prelude::*;

use super::{COLOURS, FONT, GRID, chart, key, legend, picture};
use crate::analyze::{Measured, QUANTITIES};

pub fn draw(all: &[Measured]) -> Result<String> {
    picture((1100, 860), "Measured work and span, with fitted exponents", |area| {
        let panels = [Recurrence::Lws, Recurrence::Gap]
            .into_iter()
            .flat_map(|recurrence| [(recurrence, 0), (recurrence, 1)]);
        for (area, (recurrence, quantity)) in area.split_evenly((2, 2)).iter().zip(panels) {
            let graphs: Vec<&Measured> =
                all.iter().filter(|measured| measured.recurrence == recurrence).collect();
            let points = |measured: &Measured| {
                measured.points(quantity).into_iter().map(|(n, count)| (n as f64, count as f64))
            };
            let range = |pick: fn((f64, f64)) -> f64| {
                let values = graphs.iter().flat_map(|measured| points(measured)).map(pick);
                values.fold(f64::MAX..0.0, |range, value| range.start.min(value)..range.end.max(value))
            };
            let caption = format!("{}: {}, in relaxations", graphs[0].problem(), QUANTITIES[quantity]);
            let mut chart = chart(area, &caption).build_cartesian_2d(
                range(|(n, _)| n).log_scale().base(2.0),
                range(|(_, count)| count).log_scale(),
            )?;
            let mut mesh = chart.configure_mesh();
            mesh.bold_line_style(GRID).max_light_lines(0).label_style((FONT, 14)).x_desc("n");
            mesh.x_label_formatter(&|n| format!("{n:.0}"))
                .y_label_formatter(&|count| format!("{count:.0e}"))
                .draw()?;
            for (measured, colour) in graphs.iter().zip(COLOURS) {
                let name = format!(
                    "{} {:.2}",
                    measured.graph.name(),
                    measured.exponent(quantity).unwrap_or(f64::NAN)
                );
                chart
                    .draw_series(LineSeries::new(points(measured), colour.stroke_width(2)))?
                    .label(name)
                    .legend(key(colour));
            }
            legend(&mut chart)?;
        }
        Ok(())
    })
}
