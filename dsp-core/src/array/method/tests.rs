//! The driving functions against the Sound Field Synthesis Toolbox, and the vector code against the
//! portable code. `tests/array_engine` tests the engine from outside.

use std::collections::HashMap;
use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::modal::{self, DesignTarget, Driving, Expansion, FilterDesigner, ListenerMotion};
use super::nfc_hoa;
use super::time_domain::{Prefilter, Wave, driving};
use crate::array::engine::Engine;
use crate::array::geometry::{Contour, View};
use crate::array::scene::Scene;
use crate::array::settings::{Method, Settings, Window};
use crate::fft::Bins;
use crate::geometry::{SPEED_OF_SOUND, Vec2};
use crate::layout::{Layout, Loudspeaker};
use crate::noise::Noise;
use crate::simd::MAX_LANES;

struct Row(HashMap<String, String>);

impl Row {
    fn number(&self, column: &str) -> f64 {
        self.0[column].parse().unwrap()
    }

    fn point(&self, x: &str, y: &str) -> Vec2 {
        Vec2::new(self.number(x), self.number(y))
    }
}

/// The rows of a reference table, split wherever the loudspeakers start again.
fn cases(name: &str) -> Vec<Vec<Row>> {
    let path = format!(
        "{}/../../shared/data/sound-field/{name}",
        env!("CARGO_MANIFEST_DIR")
    );
    let text = std::fs::read_to_string(&path).expect(&path);
    let mut lines = text.lines().map(|line| line.split(',').map(String::from));
    let header = lines.next().unwrap();
    let mut cases = Vec::new();
    for row in lines.map(|cells| Row(header.clone().zip(cells).collect())) {
        if row.number("speaker") == 0.0 {
            cases.push(Vec::new());
        }
        cases.last_mut().unwrap().push(row);
    }
    cases
}

#[test]
#[ignore = "needs ../shared/data/sound-field"]
fn wfs_delays_and_weights_match_the_toolbox() {
    let cases = cases("wfs_delays_weights.csv");
    assert_eq!(cases.len(), 8);
    for rows in cases {
        let closed = rows[0].0["array"] == "circle";
        let layout = if closed {
            Layout::ring56()
        } else {
            Layout::line(32, 0.15, 0.0).unwrap()
        };
        let mut drives = Vec::new();
        for row in &rows {
            let is_here =
                |speaker: &&Loudspeaker| (speaker.position - row.point("x", "y")).length() < 1e-6;
            let speaker = layout.mains().iter().find(is_here).unwrap();
            let reference = row.point("ref_x", "ref_y");
            let to_reference = (speaker.position - reference).length();
            let drive = match row.0["source"].as_str() {
                "point" => driving::point(speaker, row.point("src_x", "src_y"), to_reference),
                "plane" => driving::plane(
                    speaker,
                    Vec2::ZERO,
                    row.point("dir_x", "dir_y"),
                    to_reference,
                ),
                _ => {
                    let (focus, facing) =
                        (row.point("src_x", "src_y"), row.point("dir_x", "dir_y"));
                    driving::focused(speaker, focus, facing, (focus - reference).length())
                }
            };
            assert!((speaker.weight / row.number("spacing_weight") - 1.0).abs() < 1e-6);
            assert_eq!(drive.selection > 0.0, row.number("active") == 1.0);
            if drive.selection > 0.0 {
                assert!((drive.path - row.number("delay_s") * SPEED_OF_SOUND).abs() < 1e-6);
                assert!((drive.weight / row.number("weight") - 1.0).abs() < 1e-6);
            }
            drives.push(drive);
        }
        // The toolbox's taper steps by whole loudspeakers, so ours can only lie near it.
        let mut tapers = vec![0.0; drives.len()];
        driving::taper(&drives, closed, 0.3, &mut tapers);
        let sum = |taper: &dyn Fn(usize) -> f64| -> f64 {
            (0..rows.len())
                .map(|index| rows[index].number("weight") * taper(index))
                .sum()
        };
        let ratio = sum(&|index| tapers[index]) / sum(&|index| rows[index].number("taper"));
        assert!((ratio - 1.0).abs() < 0.06, "{ratio}");
    }
}

/// Y_m(z) from m = 0 up.
fn radials(z: f64) -> impl Iterator<Item = Complex64> {
    nfc_hoa::radial_steps(z).scan(Complex64::ONE, |next, step| {
        Some(std::mem::replace(next, *next / step))
    })
}

/// The driving function at one frequency, from the parts that the filters are designed with.
fn driving_function(row: &Row, contour: &Contour, speaker: &Loudspeaker) -> Complex64 {
    let settings = Settings {
        method: if row.0["method"] == "lwfs" {
            Method::LocalWfs
        } else {
            Method::NfcHoa
        },
        order: Some(row.number("M") as usize),
        window: Some(if row.0["window"] == "rect" {
            Window::Rectangular
        } else {
            Window::MaxRe
        }),
        crossover_hz: Some(1200.0),
        ..Settings::default()
    };
    let (listener, source) = (row.point("xc_x", "xc_y"), Vec2::new(0.0, 2.5));
    let mut wave = Wave {
        direction: Vec2::new(0.5, -0.75f64.sqrt()),
        curvature: 0.0,
        plane: 1.0,
        pressure: 1.0,
    };
    let k = TAU * row.number("f_hz") / SPEED_OF_SOUND;
    let mut target = Complex64::cis(-k * wave.direction.dot(listener));
    if row.0["source"] == "point" {
        let distance = (listener - source).length();
        wave.direction = (listener - source) * distance.recip();
        (wave.curvature, wave.plane) = (distance.recip(), 0.0);
        target = Complex64::from_polar(1.0 / (4.0 * PI * distance), -k * distance);
    }
    let method = settings.method.implementation().modal().unwrap();
    let modes = method.weights(contour, &View::new(contour, listener), &settings, &wave);
    let harmonics = |along: Vec2| {
        let angle = wave.direction.cross(along).atan2(wave.direction.dot(along));
        let radials = radials(k / wave.curvature).take(modes.count()).enumerate();
        radials.map(move |(m, radial)| radial * modes.weight(m) * (m as f64 * angle).cos())
    };
    let distance = (speaker.position - listener).length();
    let aligned = target * Complex64::cis(k * distance);
    if settings.method == Method::NfcHoa {
        let terms = harmonics(speaker.normal).zip(radials(k * distance));
        return aligned * 2.0 * terms.map(|(term, radial)| term / radial).sum::<Complex64>();
    }
    let waves = modal::plane_waves(speaker, listener, row.number("Npw") as usize);
    let high = waves.map(|(along, path, weight)| {
        harmonics(Vec2::new(along.re, along.im)).sum::<Complex64>()
            * Complex64::from_polar(weight, -k * path)
    });
    let high = aligned * high.sum::<Complex64>() * (4.0 * PI / speaker.weight);
    let low = driving::point(speaker, source, distance);
    let high_pass = modes.high_pass(row.number("f_hz"));
    let low = Complex64::from_polar(low.weight, -k * low.path);
    Complex64::new(0.0, k).sqrt() * (high * high_pass + low * (1.0 - high_pass))
}

#[test]
#[ignore = "needs ../shared/data/sound-field"]
fn local_wfs_and_nfc_hoa_driving_functions_match_the_toolbox() {
    let contour = Contour::new(&Layout::ring56()).unwrap();
    let cases = cases("driving_functions.csv");
    assert_eq!(cases.len(), 32);
    for rows in cases {
        let expected = |row: &Row| Complex64::new(row.number("re"), row.number("im"));
        let peak = rows
            .iter()
            .map(|row| expected(row).norm())
            .fold(0.0, f64::max);
        for (index, row) in rows.iter().enumerate() {
            // The toolbox starts at +x, a quarter turn before the front.
            let speaker = &contour.speakers[(index + 42) % 56];
            let error = (driving_function(row, &contour, speaker) - expected(row)).norm() / peak;
            assert!(error < 1e-6, "{error} in {:?}", row.0);
        }
    }
}

/// Each loudspeaker's filter for a point source, as the matrix applies it. Nothing is left out
/// unless `is_draft` says how much.
fn local_wfs_filters(
    layout: &Layout,
    settings: &Settings,
    [source, listener]: [Vec2; 2],
    is_draft: Option<bool>,
) -> Vec<Bins> {
    let (contour, method) = (
        &Contour::new(layout).unwrap(),
        Method::LocalWfs.implementation().modal().unwrap(),
    );
    let (grid, view) = (
        method.grid(contour, settings, 48_000.0),
        View::new(contour, listener),
    );
    let prefilter = Prefilter::new(contour, [None; 2], 48_000.0);
    let mut designer = FilterDesigner::new(grid, settings.max_gain_db, |hz| {
        method.equalisation(contour, settings, &prefilter, hz)
    });
    let wave = Wave {
        direction: (listener - source).normalized().unwrap(),
        curvature: (listener - source).length().recip(),
        plane: 0.0,
        pressure: 0.4,
    };
    let power = is_draft.map_or(0.0, |_| designer.flat_power(&view, wave.pressure));
    let modes = method.weights(contour, &view, settings, &wave);
    let waves = [Some(Expansion::new(
        wave,
        modes,
        power,
        is_draft == Some(true),
    ))];
    let mut functions = method.driving_functions(grid, contour, settings, 1, 1);
    functions.begin(
        contour,
        &view,
        &waves,
        ListenerMotion {
            moves: true,
            has_moved: true,
        },
    );
    let blocks = grid.bins() / MAX_LANES;
    let mut driving = [Driving::new(grid)];
    let mut filters = vec![Bins::default(); contour.speakers.len() * blocks];
    for (speaker, filter) in filters.chunks_mut(blocks).enumerate() {
        let target = DesignTarget {
            contour,
            reference: listener,
            speaker,
            output: 0,
            peak_power: designer.peak_power(),
        };
        functions.drive(&target, &waves, &mut driving);
        let gap = designer.design(&driving[0], waves[0].as_ref().unwrap(), filter);
        filter[gap].fill(Bins::default());
    }
    filters
}

#[test]
fn what_local_wfs_leaves_out_of_its_filters_is_68_db_down_at_rest_and_37_on_the_move() {
    let mut noise = Noise::new(5);
    let mut random = || 0.5 + 0.5 * f64::from(noise.white());
    let layouts = [Layout::circle(56, 1.5), Layout::rectangle(64, 4.0, 3.0)].map(Result::unwrap);
    let dense = Layout::circle(300, 2.0).unwrap();
    let (mut dropped, mut blocks) = (0, 0);
    for case in 0..30 {
        let layout = if case < 24 {
            &layouts[case % 2]
        } else {
            &dense
        };
        let settings = Settings {
            window: [None, Some(Window::MaxRe), Some(Window::Rectangular)][case % 3],
            plane_waves: (case % 5 == 4).then_some(128),
            order: (case % 8 == 3).then_some(7),
            prefilter_high_hz: (case % 6 == 0 && case > 6).then_some(100.0),
            max_gain_db: if case % 7 == 6 { -18.0 } else { 12.0 },
            ..Settings::default()
        };
        let places = [3.0 + 9.0 * random(), 1.2 * random()]
            .map(|distance| Vec2::from_azimuth(360.0 * random(), distance));
        let filters = |is_draft| local_wfs_filters(layout, &settings, places, is_draft);
        let whole = filters(None);
        // A draft also lacks the aliasing of the plane waves, above 18 kHz.
        for (is_draft, judged, limit_db) in [(false, 1.0, -68.0), (true, 0.75, -37.0)] {
            let (mut energy, mut error) = (0.0, 0.0);
            let pruned = filters(Some(is_draft));
            let len = whole.len() / layout.mains().len();
            let pairs = whole.iter().zip(&pruned).enumerate();
            for (_, (whole, pruned)) in
                pairs.filter(|(at, _)| ((at % len) as f64) < judged * len as f64)
            {
                for lane in 0..MAX_LANES {
                    energy += whole.get(lane).norm_sqr();
                    error += (whole.get(lane) - pruned.get(lane)).norm_sqr();
                }
                dropped += usize::from(pruned.re == [0.0; MAX_LANES]);
                blocks += 1;
            }
            let error_db = 10.0 * (error / energy).log10();
            assert!(error_db < limit_db, "case {case}: {error_db} dB");
        }
    }
    assert!(
        10 * dropped > blocks,
        "only {dropped} of {blocks} blocks are left out"
    );
}

#[test]
fn every_simd_path_renders_the_same() {
    for (method, headphones) in [
        (Method::Wfs, true),
        (Method::LocalWfs, false),
        (Method::NfcHoa, false),
    ] {
        crate::simd::assert_paths_agree(2e-3, || {
            let settings = Settings {
                method,
                headphones,
                ..Settings::default()
            };
            let layout = Layout::circle(12, 1.0).unwrap();
            let mut scene = Scene::new(1);
            let (mut engine, _remote) =
                Engine::new(&layout, &settings, &scene, 48_000.0, 2).unwrap();
            let (mut noise, mut rendered) = (Noise::new(1), Vec::new());
            for _ in 0..8 {
                let mut outputs = [[0.0; 512]; 2];
                engine.process(&[[(); 512].map(|()| noise.pink())], &mut outputs);
                rendered.extend(outputs.as_flattened());
                scene.sources[0].position.x += 0.02;
                scene.listener.position.y += 0.01;
                engine.set_scene(&scene);
            }
            rendered
        });
    }
}
