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
                let (mix, path) = (&source.mix, &source.path);
                section.add_page(format!("Source {number} mix"), |page| {
                    page.add_param(&source.gain);
                    page.add_param(&mix.width);
                    page.add_param(&mix.direct);
                    page.add_param(&mix.send);
                    page.add_param(&mix.roll_off);
                    page.add_param(&mix.air_absorption);
                });
                section.add_page(format!("Source {number} path"), |page| {
                    page.add_param(&*path.shape);
                    page.add_param(&path.size);
                    page.add_param(&path.aspect);
                    page.add_param(&path.rotation);
                    page.add_param(&path.phase);
                    page.add_param(&source.x);
                    page.add_param(&source.y);
                    page.add_param(&source.z);
                });
                section.add_page(format!("Source {number} motion"), |page| {
                    page.add_param(&*path.timing);
                    page.add_param(&path.seconds);
                    page.add_param(&path.beats);
                    page.add_param(&path.backwards);
                    page.add_param(&path.phase);
                    page.add_param(&path.faces_along);
                    page.add_param(&path.facing);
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
                page.add_param(&self.bass_follows);
                page.add_param(&self.listener_yaw);
                page.add_param(&self.bypass);
            });
            section.add_page("Synthesis", |page| {
                page.add_param(&*self.scheme);
                page.add_param(&self.reference_distance);
                page.add_param(&self.reference_angle);
                page.add_param(&*self.method);
                page.add_param(&self.taper);
                page.add_param(&self.doppler);
                page.add_param(&self.antialiasing);
            });
            let reverb = &self.reverb;
            section.add_page("Reverb", |page| {
                page.add_param(&reverb.on);
                page.add_param(&reverb.time);
                page.add_param(&reverb.bass_ratio);
                page.add_param(&reverb.treble_ratio);
                page.add_param(&reverb.early);
                page.add_param(&reverb.late);
            });
            section.add_page("Reverb room", |page| {
                page.add_param(&reverb.width);
                page.add_param(&reverb.depth);
                page.add_param(&reverb.height);
            });
        });
    }
}
