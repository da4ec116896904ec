//! The VST3 view, in a host whose only run loop is the frame's.

use weitfeld_host_tests::display::{HostWindow, Listing, on_display};
use weitfeld_host_tests::host::{Class, Edit, Format, Plugin};
use weitfeld_host_tests::signal::{RATE, noise};
use weitfeld_host_tests::subjects::{array, meter, stage, widener};
use weitfeld_host_tests::vst3::{RunLoop, View};

fn instance(class: Class) -> Plugin {
    let mut plugin = Plugin::in_format(class, Format::Vst3(RunLoop::Nowhere));
    plugin.activate(RATE);
    plugin
}

/// Returns when the panel has been drawn.
fn attach(plugin: &mut Plugin, view: &mut View) -> HostWindow {
    let window = HostWindow::new(view.size());
    view.attach(window.parent as usize);
    plugin.wait_until("the panel is drawn", |_| {
        Listing::read(window.child()).frame > 0
    });
    window
}

fn draw(plugin: &mut Plugin, window: &HostWindow) {
    let frames = || Listing::read(window.child()).frame;
    for _ in 0..2 {
        let drawn = frames();
        window.expose(window.child());
        plugin.wait_until("a frame is drawn", |_| frames() > drawn);
    }
}

fn click(plugin: &mut Plugin, window: &HostWindow, name: &str) {
    let place = || Some(Listing::read(window.child()).only(name)?.centre());
    plugin.wait_until(&format!("the pointer is on {name}"), |plugin| {
        let Some(before) = place() else { return false };
        window.move_pointer(before);
        draw(plugin, window);
        place() == Some(before)
    });
    window.click(window.child(), 1);
    draw(plugin, window);
}

fn wait_for_size(plugin: &mut Plugin, view: &View, window: &HostWindow, size: [u32; 2]) {
    window.resize(size);
    plugin.wait_until(&format!("the size is {size:?}"), |_| {
        [view.size(), window.size_of(window.child())] == [size; 2]
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn a_click_on_a_mode_takes_effect_without_an_echo_and_marks_the_project() {
    on_display(|| {
        let mut plugin = instance(widener::WIDENER);
        let (id, input) = (plugin.parameter("Mode").id, noise(2, 2048));
        plugin.render(&input);
        let mut view = plugin.vst3().create_view();
        let window = attach(&mut plugin, &mut view);
        click(&mut plugin, &window, "Mode: IIR");
        let (mut edits, mut is_dirty) = (Vec::new(), false);
        plugin.wait_until("the host has heard all of it", |plugin| {
            plugin.render(&input);
            edits.extend(plugin.take_edits());
            is_dirty |= plugin.take_dirty();
            is_dirty && plugin.restarts > 0 && edits.last() == Some(&Edit::End(id))
        });
        // The second of five modes, with its latency of 32 ms.
        assert_eq!(
            edits,
            [Edit::Begin(id), Edit::Value(id, 0.25), Edit::End(id)]
        );
        assert_eq!((&*plugin.text("Mode"), plugin.latency()), ("IIR", 1536));
        view.remove();
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn either_side_resizes_the_view_and_it_reopens_as_it_was_left() {
    on_display(|| {
        let mut plugin = instance(widener::WIDENER);
        let mut view = plugin.vst3().create_view();
        let window = attach(&mut plugin, &mut view);
        assert_eq!(view.resize([1000, 640]), [1000, 640]);
        wait_for_size(&mut plugin, &view, &window, [1000, 640]);

        click(&mut plugin, &window, "Zoom");
        click(&mut plugin, &window, "75 %");
        plugin.wait_until("the host is asked to resize", |plugin| {
            let asked = plugin.take_size_request();
            asked.is_some_and(|size| [size.width, size.height] == [750, 480])
        });
        wait_for_size(&mut plugin, &view, &window, [750, 480]);
        view.remove();
        drop(window);

        // Some hosts attach the same view again, and others make a new one.
        for is_new in [false, true] {
            if is_new {
                drop(view);
                view = plugin.vst3().create_view();
            }
            assert_eq!(view.size(), [750, 480]);
            let window = attach(&mut plugin, &mut view);
            assert_eq!(window.size_of(window.child()), [750, 480]);
            view.remove();
        }
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn a_view_may_be_released_before_or_after_its_instance() {
    on_display(|| {
        for class in [
            widener::WIDENER,
            stage::STAGE,
            array::ARRAY_16,
            meter::METER,
        ] {
            let mut plugin = instance(class);
            drop(plugin.vst3().create_view());
            let mut view = plugin.vst3().create_view();
            let window = attach(&mut plugin, &mut view);
            let size = view.size();
            drop(plugin);
            assert_eq!(view.size(), size);
            view.remove();
            drop((view, window));
        }
    });
}
