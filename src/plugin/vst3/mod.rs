//! The VST3 library: its entry points, and the factory of its one plugin.

// The names of the interfaces' methods are Steinberg's.
#![allow(non_snake_case)]

mod adapter;
mod audio;
mod component;
mod controller;
mod notifier;

use std::ffi::c_void;
use std::ptr;
use std::sync::Mutex;

use nice_plug::wrapper::setup_logger;
use nice_plug::wrapper::vst3::PluginInfo;
use vst3::Steinberg::Linux::IRunLoop;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef, ComWrapper};

use super::effect::Huygens;
use super::variants::Vst3;
use crate::threads::lock;
use adapter::Adapter;

#[unsafe(no_mangle)]
extern "system" fn GetPluginFactory() -> *mut c_void {
    setup_logger::<Huygens<Vst3>>();
    let factory = ComWrapper::new(Factory {
        info: PluginInfo::for_plugin::<Huygens<Vst3>>(),
        run_loop: Mutex::new(None),
    });
    let factory = factory.to_com_ptr::<IPluginFactory>();
    factory.map_or(ptr::null_mut(), |factory| factory.into_raw().cast())
}

/// Hosts insist on a pair of functions round the library's use, under each system's own names.
#[cfg_attr(target_os = "macos", unsafe(export_name = "bundleEntry"))]
#[cfg_attr(windows, unsafe(export_name = "InitDll"))]
#[cfg_attr(
    not(any(windows, target_os = "macos")),
    unsafe(export_name = "ModuleEntry")
)]
extern "system" fn enter_module(#[cfg(not(windows))] _library: *mut c_void) -> bool {
    true
}

#[cfg_attr(target_os = "macos", unsafe(export_name = "bundleExit"))]
#[cfg_attr(windows, unsafe(export_name = "ExitDll"))]
#[cfg_attr(
    not(any(windows, target_os = "macos")),
    unsafe(export_name = "ModuleExit")
)]
extern "system" fn exit_module() -> bool {
    true
}

struct Factory {
    info: PluginInfo,
    /// A Linux host may offer its main thread here, or to each plugin.
    run_loop: Mutex<Option<ComPtr<IRunLoop>>>,
}

impl Class for Factory {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

/// Answers a question about the class at `index`, of which there is one.
///
/// # Safety
///
/// `place` must be null or writable.
unsafe fn answer<T>(index: int32, place: *mut T, value: T) -> tresult {
    if index != 0 || place.is_null() {
        return kInvalidArgument;
    }
    // SAFETY: the caller vouches for it.
    unsafe { place.write(value) };
    kResultOk
}

// SAFETY, for the three factory interfaces: the host's pointers are null or valid.
impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        unsafe { answer(0, info, self.info.create_factory_info()) }
    }

    unsafe fn countClasses(&self) -> int32 {
        1
    }

    unsafe fn getClassInfo(&self, index: int32, info: *mut PClassInfo) -> tresult {
        unsafe { answer(index, info, self.info.create_class_info()) }
    }

    unsafe fn createInstance(
        &self,
        class: FIDString,
        interface: FIDString,
        object: *mut *mut c_void,
    ) -> tresult {
        let class = unsafe { class.cast::<[u8; 16]>().as_ref() };
        if class != Some(self.info.cid) || interface.is_null() || object.is_null() {
            return kInvalidArgument;
        }
        let adapter = Adapter::new(lock(&self.run_loop).clone()).map(ComWrapper::new);
        let Some(unknown) = adapter.and_then(|adapter| adapter.to_com_ptr::<FUnknown>()) else {
            return kInternalError;
        };
        let this = unknown.as_ptr();
        unsafe { ((*(*this).vtbl).queryInterface)(this, interface.cast(), object) }
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: int32, info: *mut PClassInfo2) -> tresult {
        unsafe { answer(index, info, self.info.create_class_info_2()) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: int32, info: *mut PClassInfoW) -> tresult {
        unsafe { answer(index, info, self.info.create_class_info_unicode()) }
    }

    unsafe fn setHostContext(&self, context: *mut FUnknown) -> tresult {
        *lock(&self.run_loop) = unsafe { ComRef::from_raw(context) }.and_then(|c| c.cast());
        kResultOk
    }
}
