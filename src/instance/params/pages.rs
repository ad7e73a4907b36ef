//! CLAP's remote-control pages: eight knobs each, for controllers and Bitwig's device panel.

use nice_plug::prelude::{RemoteControlsContext, RemoteControlsPage, RemoteControlsSection};

use super::Parameters;

impl Parameters {
    pub fn add_pages(&self, context: &mut impl RemoteControlsContext) {
        for (source, number) in self.sources.iter().zip(1..) {
            context.add_section(format!("Source {number}"), |section| {
                section.add_page(format!("Source {number}"), |page| {
                    page.add_param(&source.x);
                    page.add_param(&source.y);
                    page.add_param(&source.z);
                    page.add_param(&source.gain);
                    page.add_param(&source.mute);
                    page.add_param(&*source.kind);
                    page.add_param(&source.facing);
                    page.add_param(&source.order);
                });
                section.add_page(format!("Source {number} shape"), |page| {
                    page.add_param(&source.order);
                    page.add_param(&source.pattern);
                    page.add_param(&source.tilt);
                    page.add_param(&*source.quiet_mode);
                    page.add_param(&source.quiet_distance);
                    page.add_param(&source.quiet_x);
                    page.add_param(&source.quiet_y);
                    page.add_param(&source.quiet_radius);
                });
            });
        }
        context.add_section("Room", |section| {
            section.add_page("Listener", |page| {
                page.add_param(&self.listener_x);
                page.add_param(&self.listener_y);
                page.add_param(&self.output_level);
                page.add_param(&self.headphones);
                page.add_param(&self.crossover);
            });
            section.add_page("Synthesis", |page| {
                page.add_param(&*self.scheme);
                page.add_param(&self.reference_distance);
                page.add_param(&self.reference_angle);
                page.add_param(&*self.method);
                page.add_param(&self.taper);
                page.add_param(&self.doppler);
            });
        });
    }
}
