//! The CLAP library: its entry point, and the factory of its three plugins.

mod adapter;
mod audio;
mod extensions;
#[cfg(test)]
mod tests;

use std::ffi::{CStr, c_char, c_void};
use std::ptr;
use std::sync::LazyLock;

use clap_sys::entry::clap_plugin_entry;
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::version::CLAP_VERSION;
use nice_plug::wrapper::clap::PluginDescriptor;
use nice_plug::wrapper::setup_logger;

use super::effect::Huygens;
use super::variants::{ClapVariant, StereoBuses, Wide64, Wide128};
use adapter::Adapter;

#[unsafe(export_name = "clap_entry")]
static ENTRY: clap_plugin_entry = clap_plugin_entry {
    clap_version: CLAP_VERSION,
    init: Some(load_library),
    deinit: Some(unload_library),
    get_factory: Some(factory),
};

static FACTORY: clap_plugin_factory = clap_plugin_factory {
    get_plugin_count: Some(count),
    get_plugin_descriptor: Some(describe),
    create_plugin: Some(create),
};

static PLUGINS: LazyLock<[Offer; 3]> = LazyLock::new(|| {
    [
        Offer::of::<StereoBuses>(),
        Offer::of::<Wide64>(),
        Offer::of::<Wide128>(),
    ]
});

struct Offer {
    descriptor: PluginDescriptor,
    create: unsafe fn(*const clap_host) -> Option<Box<Adapter>>,
}

impl Offer {
    fn of<V: ClapVariant>() -> Self {
        Self {
            descriptor: PluginDescriptor::for_plugin::<Huygens<V>>(),
            create: Adapter::new::<V>,
        }
    }
}

extern "C" fn load_library(_path: *const c_char) -> bool {
    setup_logger::<Huygens<StereoBuses>>();
    true
}

extern "C" fn unload_library() {}

unsafe extern "C" fn factory(id: *const c_char) -> *const c_void {
    // SAFETY: the host passes a C string.
    if !id.is_null() && unsafe { CStr::from_ptr(id) } == CLAP_PLUGIN_FACTORY_ID {
        (&raw const FACTORY).cast()
    } else {
        ptr::null()
    }
}

extern "C" fn count(_: *const clap_plugin_factory) -> u32 {
    PLUGINS.len() as u32
}

extern "C" fn describe(_: *const clap_plugin_factory, index: u32) -> *const clap_plugin_descriptor {
    let offer = PLUGINS.get(index as usize);
    offer.map_or(ptr::null(), |offer| {
        offer.descriptor.clap_plugin_descriptor()
    })
}

unsafe extern "C" fn create(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    if host.is_null() || id.is_null() {
        return ptr::null();
    }
    // SAFETY: the host passes a C string.
    let id = unsafe { CStr::from_ptr(id) };
    let offer = PLUGINS.iter().find(|o| o.descriptor.clap_id() == id);
    // SAFETY: a host outlives its plugins.
    let Some(mut adapter) = offer.and_then(|offer| unsafe { (offer.create)(host) }) else {
        return ptr::null();
    };
    adapter.plugin.process = Some(audio::process);
    adapter.plugin.get_extension = Some(extensions::find);
    Box::into_raw(adapter).cast()
}
