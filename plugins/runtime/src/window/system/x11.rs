//! What the framework does not do for a window on X11, done over a connection of our own.

use std::error::Error;
use std::os::fd::AsRawFd;
use std::sync::Arc;
use std::time::{Duration, Instant};

use nice_plug::editor::dpi::NativeSize;
use nice_plug::prelude::ParentWindowHandle;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{self, AtomEnum, ConnectionExt, EventMask, KeyPressEvent, MapState};
use x11rb::rust_connection::RustConnection;

use crate::Stop;
use crate::window::SCALES;
use crate::window::geometry::Screen;
use crate::window::keys::KeyUse;
use crate::window::open::Link;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// How often the window manager is asked whether the window is minimised.
const STATE_INTERVAL: Duration = Duration::from_millis(500);
/// After this, a window's thread is taken to be stuck, and the host is let go.
const LONGEST_WAIT: Duration = Duration::from_secs(5);
/// Marks an event that a program has sent.
const SENT: u8 = 0x80;

/// The host's scale counts where the desktop states none, as in the framework.
pub(in crate::window) fn screen_of(
    _: Option<ParentWindowHandle>,
    host_scale: Option<f64>,
) -> Screen {
    let (work_area, dpi) = ask_for_screen().ok().unzip();
    let scale = dpi.flatten().map(|dpi| f64::from(dpi) / 96.0);
    let scale = scale.or(host_scale).filter(|scale| SCALES.contains(scale));
    Screen {
        work_area,
        scale: scale.unwrap_or(1.0),
    }
}

/// The work area, which spans all monitors, and the desktop's dots per inch.
fn ask_for_screen() -> Outcome<(NativeSize<u32>, Option<u32>)> {
    let (connection, number) = RustConnection::connect(None)?;
    let screen = &connection.setup().roots[number];
    let name = connection.intern_atom(false, b"_NET_WORKAREA")?.reply()?;
    let area = connection.get_property(false, screen.root, name.atom, AtomEnum::CARDINAL, 0, 4)?;
    let area: Vec<u32> = area.reply()?.value32().into_iter().flatten().collect();
    let size = match area[..] {
        [_, _, width, height] => NativeSize::new(width, height),
        _ => NativeSize::new(
            screen.width_in_pixels.into(),
            screen.height_in_pixels.into(),
        ),
    };
    let resources = x11rb::resource_manager::new_from_default(&connection)?;
    Ok((size, resources.get_value("Xft.dpi", "").ok().flatten()))
}

/// Keeps this plugin, and the libraries that its window has opened, loaded for good. Their
/// threads and callbacks may outlast the host's last instance by a moment.
pub(crate) fn pin_libraries() {
    // SAFETY: a zeroed `Dl_info` is valid, and `dladdr` fills it in or leaves it. With
    // `RTLD_NOLOAD`, `dlopen` runs no code and only marks a library that is there already.
    unsafe {
        let mut own: libc::Dl_info = std::mem::zeroed();
        libc::dladdr(pin_libraries as *const libc::c_void, &mut own);
        let opened = [
            c"libGL.so.1",
            c"libEGL.so.1",
            c"libX11.so.6",
            c"libX11-xcb.so.1",
        ];
        for name in opened
            .map(|name| name.as_ptr())
            .into_iter()
            .chain([own.dli_fname])
        {
            libc::dlopen(
                name,
                libc::RTLD_LAZY | libc::RTLD_NOLOAD | libc::RTLD_NODELETE,
            );
        }
    }
}

/// A window has a thread, and the framework does not always wait for it when the window closes.
/// The host then destroys the parent window, or exits, while OpenGL still tidies up there.
pub(in crate::window) struct WindowThread(libc::pid_t);

impl WindowThread {
    pub fn current() -> Self {
        // SAFETY: the call has no conditions.
        Self(unsafe { libc::syscall(libc::SYS_gettid) } as libc::pid_t)
    }

    /// A thread-local value's destructor would tell too soon: those of C libraries run after it.
    pub fn wait_for_end(&self) {
        // SAFETY: signal 0 is not sent, and only asks whether the thread is there.
        let is_alive =
            || unsafe { libc::syscall(libc::SYS_tgkill, libc::getpid(), self.0, 0) } == 0;
        let start = Instant::now();
        while is_alive() && start.elapsed() < LONGEST_WAIT {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

fn is_used(keysym: u32, key_use: KeyUse) -> bool {
    const TAB: u32 = 0xFF09;
    const ENTER: u32 = 0xFF0D;
    const ESCAPE: u32 = 0xFF1B;
    const KEYPAD_ENTER: u32 = 0xFF8D;
    match keysym {
        // Shift, Control and the like travel with the key that they modify.
        TAB | 0xFFE1..=0xFFEE => true,
        // The range is the arrows.
        ENTER | KEYPAD_ENTER | ESCAPE | 0xFF51..=0xFF54 => key_use >= KeyUse::Navigation,
        _ => key_use == KeyUse::Text,
    }
}

/// Without a connection, the window counts as visible and keeps all its keys.
pub(in crate::window) struct NativeWindow {
    watched: Option<Watched>,
    link: Arc<Link>,
}

impl NativeWindow {
    pub fn of(id: usize, link: &Arc<Link>) -> Self {
        Self {
            watched: Watched::new(id as u32).ok(),
            link: link.clone(),
        }
    }

    pub fn is_visible(&mut self) -> bool {
        (self.watched.as_mut()).is_none_or(|window| window.is_visible().unwrap_or(false))
    }

    /// Meanwhile, sends the keys that the panel has no use for to the host's window.
    pub fn wait(&mut self, time: Duration, stop: &Stop) {
        // The key that ends an edit is still the edit's, though the panel may be done with it.
        let before = self.link.key_use();
        let key_use = || before.max(self.link.key_use());
        let passed = (self.watched.as_mut()).map(|window| window.pass_keys_on(time, key_use));
        if !matches!(passed, Some(Ok(()))) {
            stop.sleep(time);
        }
    }
}

struct Watched {
    connection: RustConnection,
    id: u32,
    /// `_NET_WM_STATE` and `_NET_WM_STATE_HIDDEN`.
    atoms: [u32; 2],
    minimised: Option<(bool, Instant)>,
    /// The keys whose press the host has had, and whose release it is owed.
    pressed: Vec<u8>,
}

impl Watched {
    fn new(id: u32) -> Outcome<Self> {
        let (connection, _) = RustConnection::connect(None)?;
        // The framework listens for the server's go-ahead to draw only once the window is mapped.
        // A frame that it asks for sooner, as after a resize, leaves the window black for good.
        let mapped = xproto::MapNotifyEvent {
            response_type: xproto::MAP_NOTIFY_EVENT,
            event: id,
            window: id,
            ..Default::default()
        };
        connection.send_event(false, id, EventMask::NO_EVENT, mapped)?;
        let keys = xproto::ChangeWindowAttributesAux::new()
            .event_mask(EventMask::KEY_PRESS | EventMask::KEY_RELEASE);
        connection.change_window_attributes(id, &keys)?;
        let atom = |name: &[u8]| Outcome::Ok(connection.intern_atom(false, name)?.reply()?.atom);
        Ok(Self {
            atoms: [atom(b"_NET_WM_STATE")?, atom(b"_NET_WM_STATE_HIDDEN")?],
            connection,
            id,
            minimised: None,
            pressed: Vec::new(),
        })
    }

    fn is_visible(&mut self) -> Outcome<bool> {
        let attributes = self.connection.get_window_attributes(self.id)?.reply()?;
        if attributes.map_state != MapState::VIEWABLE {
            self.minimised = None;
            return Ok(false);
        }
        self.minimised
            .take_if(|(_, asked)| asked.elapsed() > STATE_INTERVAL);
        if self.minimised.is_none() {
            self.minimised = Some((self.is_minimised()?, Instant::now()));
        }
        Ok(self
            .minimised
            .is_some_and(|(is_minimised, _)| !is_minimised))
    }

    /// A compositing window manager leaves a minimised window mapped, and only marks it.
    fn is_minimised(&self) -> Outcome<bool> {
        let ([state, hidden], mut window) = (self.atoms, self.id);
        while window != x11rb::NONE {
            let property =
                (self.connection).get_property(false, window, state, AtomEnum::ATOM, 0, 32)?;
            if (property.reply()?.value32()).is_some_and(|mut all| all.any(|atom| atom == hidden)) {
                return Ok(true);
            }
            window = self.connection.query_tree(window)?.reply()?.parent;
        }
        Ok(false)
    }

    fn pass_keys_on(
        &mut self,
        time: Duration,
        key_use: impl Fn() -> Option<KeyUse>,
    ) -> Outcome<()> {
        let end = Instant::now() + time;
        while let Some(left) = end.checked_duration_since(Instant::now()) {
            while let Some(event) = self.connection.poll_for_event()? {
                // A host may send a key back, and that one stays here.
                if let (Event::KeyPress(key) | Event::KeyRelease(key), Some(key_use)) =
                    (event, key_use())
                    && key.response_type & SENT == 0
                {
                    self.pass_on(key, key_use)?;
                }
            }
            let mut socket = libc::pollfd {
                fd: self.connection.stream().as_raw_fd(),
                events: libc::POLLIN,
                revents: 0,
            };
            // SAFETY: it is one valid entry.
            unsafe { libc::poll(&mut socket, 1, left.as_millis() as i32 + 1) };
        }
        Ok(())
    }

    fn pass_on(&mut self, key: KeyPressEvent, key_use: KeyUse) -> Outcome<()> {
        let was_pressed = self.pressed.contains(&key.detail);
        self.pressed.retain(|code| *code != key.detail);
        let mask = if key.response_type == xproto::KEY_PRESS_EVENT {
            let mapping = self
                .connection
                .get_keyboard_mapping(key.detail, 1)?
                .reply()?;
            if is_used(mapping.keysyms.first().copied().unwrap_or(0), key_use) {
                return Ok(());
            }
            self.pressed.push(key.detail);
            EventMask::KEY_PRESS
        } else if was_pressed {
            EventMask::KEY_RELEASE
        } else {
            return Ok(());
        };
        // It goes to the nearest window around ours that listens, and must name that window.
        let mut window = self.connection.query_tree(self.id)?.reply()?.parent;
        while window != x11rb::NONE {
            let attributes = self.connection.get_window_attributes(window)?.reply()?;
            if attributes.all_event_masks.contains(mask) {
                let key = KeyPressEvent {
                    event: window,
                    child: x11rb::NONE,
                    ..key
                };
                self.connection
                    .send_event(false, window, mask, key)?
                    .check()?;
                break;
            }
            window = self.connection.query_tree(window)?.reply()?.parent;
        }
        Ok(())
    }
}
