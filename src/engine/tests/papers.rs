//! The papers' own experiments, through the whole engine.

use glam::{DVec2, DVec3};

use super::rig::*;
use crate::scene::{Directivity, Kind, Method, Reference, Settings, Source};

/// Lee's sizes are in wavelengths; here one is 0.5 m.
const LEE_FREQUENCY: f64 = 686.0;
const LEE_WAVENUMBER: f64 = 4.0 * std::f64::consts::PI;

fn lee_error(rig: &mut Rig, method: Method, x: f64, depth: f64) -> f64 {
    let settings = Settings {
        method,
        taper: 0.0,
        ..on_line(0.0)
    };
    let response = rig.response(&settings, &point(x, FRONT + depth));
    response.error_db(&along_x(2.5, 0.0), &[LEE_FREQUENCY])
}

#[test]
fn lee_fig_11_a_continuous_array_at_every_depth() {
    let (mut figures, mut rig) = (Figures::default(), Rig::new(line(1001, 0.005)));
    for (k_depth, unified, hankel) in [
        (0.03, -19.3_f64, -33.9),
        (0.3, -18.4, -41.3),
        (0.63, -18.5, -38.9),
        (3.0, -29.7, -43.5),
        (10.0, -29.4, -33.7),
        (30.0, -24.3, -24.7_f64),
    ] {
        let mut error = |method| lee_error(&mut rig, method, 0.0, k_depth / LEE_WAVENUMBER);
        figures.at_most(
            format!("Lee 11, unified, kd {k_depth}"),
            error(Method::Unified),
            (unified + 3.0).min(-18.0),
        );
        figures.at_most(
            format!("Lee 11, hankel, kd {k_depth}"),
            error(Method::Hankel),
            (hankel + 3.0).min(-24.0),
        );
        let classic = error(Method::Classic);
        println!("Lee 11, classic, kd {k_depth}: {classic:.2}");
        assert_eq!(classic > -11.0, k_depth < 1.0);
    }
}

#[test]
fn lee_fig_15_on_a_loudspeaker_and_between_two() {
    let (mut figures, mut rig) = (Figures::default(), Rig::new(line(51, 0.1)));
    for x in [0.0, 0.05] {
        let [classic, unified, hankel] = [Method::Classic, Method::Unified, Method::Hankel]
            .map(|method| lee_error(&mut rig, method, x, 0.025));
        figures.at_most(format!("Lee 15, unified, x {x}"), unified, -16.0);
        figures.at_most(format!("Lee 15, hankel, x {x}"), hankel, -25.0);
        figures.at_most(
            format!("Lee 15, unified less classic, x {x}"),
            unified - classic,
            -5.0,
        );
    }
}

#[test]
fn firtha_fig_9_each_scheme_is_right_on_its_own_curve() {
    let (mut figures, mut rig) = (Figures::default(), Rig::new(line(256, 0.06)));
    let source = point(0.0, FRONT + 3.0);
    let mut slope = referenced(Reference::Curve);
    slope.curve = vec![DVec2::new(-6.0, -1.7), DVec2::new(6.0, 0.7)];
    // Each scheme with the distance from the source to its curve, along a ray.
    type Reach = fn(DVec3) -> f64;
    let schemes: [(_, _, Reach); 4] = [
        (
            "fixed",
            referenced(Reference::Fixed { distance: 1.5 }),
            |ray| (3.0 / ray.y).powi(2) / (3.0 / -ray.y - 1.5),
        ),
        ("line", on_line(FRONT - 1.5), |ray| 4.5 / -ray.y),
        (
            "circle",
            referenced(Reference::SourceCircle { radius: 4.5 }),
            |_| 4.5,
        ),
        ("polyline", slope, |ray| 6.0 / (0.2 * ray.x - ray.y)),
    ];
    for (name, settings, reach) in schemes {
        let rays = [-28.0, -12.0, 0.0, 20.0]
            .map(|a: f64| a.to_radians())
            .map(|a| at(a.sin(), -a.cos()));
        let response = rig.response(&settings, &source);
        let error = response.level_error_db(&rays.map(|r| source.position + r * reach(r)), 1500.0);
        figures.at_most(format!("Firtha 9, {name}, dB"), error, 0.3);
        assert!(response.level_error_db(&[at(0.0, FRONT - 0.6)], 1500.0) > 2.0);
    }
}

#[test]
fn firtha_fig_15_a_ring_referenced_to_a_circle_and_to_a_line() {
    let (mut figures, mut rig) = (Figures::default(), Rig::new(ring(200, 1.5)));
    let plane = Source {
        kind: Kind::Plane,
        ..point(0.0, 3.0)
    };
    let response = rig.response(&referenced(Reference::Circle { radius: 1.0 }), &plane);
    let circle = [-25.0, 0.0, 15.0].map(|a: f64| at(a.to_radians().sin(), a.to_radians().cos()));
    figures.at_most(
        "Firtha 15a, dB",
        response.level_error_db(&circle, 2000.0),
        0.5,
    );
    let response = rig.response(&on_line(0.5), &point(0.0, 3.0));
    let error = response.level_error_db(&along_x(0.6, 0.5), 2000.0);
    figures.at_most("Firtha 15b, dB", error, 0.5);
}

fn multipole(order: usize, y: f64) -> Source {
    Source {
        azimuth: 135.0,
        directivity: Directivity::multipole(order),
        ..point(0.0, y)
    }
}

#[test]
fn fazi_multipoles_one_wavelength_behind_the_array() {
    let mut figures = Figures::default();
    for (name, layout, points, limits) in [
        (
            "wall",
            wall(24, 0.2),
            along_x(1.0, 1.0),
            &[(1, -45.0), (2, -34.0)][..],
        ),
        (
            "line",
            studio(),
            along_x(1.5, 0.0),
            &[(1, -30.0), (2, -21.0), (4, -14.0)],
        ),
    ] {
        let mut rig = Rig::new(layout);
        for &(order, limit) in limits {
            let [near, far] = [Method::Hankel, Method::Classic].map(|method| {
                let settings = Settings {
                    method,
                    ..on_line(0.0)
                };
                let response = rig.response(&settings, &multipole(order, FRONT + 0.686));
                response.error_db(&points, &[500.0])
            });
            figures.at_most(format!("Fazi, {name}, order {order}"), near, limit);
            figures.at_most(
                format!("Fazi, {name}, order {order}, less eq. 29"),
                near - far,
                -8.0,
            );
        }
    }
}

#[test]
fn directivity_holds_far_away_focused_tilted_and_on_a_ring() {
    let mut figures = Figures::default();
    let tilted = Source {
        tilt: 40.0,
        directivity: Directivity::morph(3.0, 0.5),
        ..multipole(0, FRONT + 1.5)
    };
    for (name, layout, method, source, limit) in [
        (
            "far, eq. 29",
            studio(),
            Method::Classic,
            multipole(1, FRONT + 2.75),
            -20.0,
        ),
        (
            "focused",
            studio(),
            Method::Hankel,
            multipole(1, FRONT - 0.7),
            -15.0,
        ),
        (
            "focused on a wall",
            wall(24, 0.2),
            Method::Hankel,
            multipole(1, FRONT - 0.7),
            -12.0,
        ),
        (
            "ring",
            ring(56, 1.5),
            Method::Hankel,
            multipole(2, 2.5),
            -12.0,
        ),
        ("tilted", studio(), Method::Hankel, tilted, -20.0),
        (
            "tilted on a wall",
            wall(24, 0.2),
            Method::Hankel,
            tilted,
            -20.0,
        ),
    ] {
        let settings = Settings {
            method,
            ..on_line(0.0)
        };
        let response = Rig::new(layout).response(&settings, &source);
        figures.at_most(name, response.error_db(&along_x(0.6, 0.0), &[600.0]), limit);
    }
}
