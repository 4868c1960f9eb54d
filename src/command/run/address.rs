//! `--controller`: which controller to drive, and where it is.

use std::env::{self, VarError};
use std::time::Duration;

use crate::controller::{Grbl, Link, LinuxCnc};
use crate::{Error, Result};

const CONNECT_PASSWORD: &str = "PALPATE_LINUXCNC_PASSWORD";
const ENABLE_PASSWORD: &str = "PALPATE_LINUXCNC_ENABLE_PASSWORD";
/// The port on which `linuxcncrsh` listens by default.
const LINUXCNC_PORT: u16 = 5007;
const FORMS: &str = "expected linuxcnc://HOST[:PORT], grbl://HOST:PORT, grbl:DEVICE or simulated";

#[derive(Clone)]
pub enum Address {
    LinuxCnc(String, u16),
    GrblByTcp(String, u16),
    GrblByPort(String),
    Simulated,
    /// An address with a password in it. It is refused later, since clap's own error would print the password.
    WithPassword,
}

pub fn parse(text: &str) -> Result<Address, String> {
    match text.split_once("://") {
        Some((_, place)) if place.contains('@') => Ok(Address::WithPassword),
        Some(("linuxcnc", place)) => {
            host_and_port(place).map(|(host, port)| Address::LinuxCnc(host, port.unwrap_or(LINUXCNC_PORT)))
        }
        Some(("grbl", place)) => match host_and_port(place)? {
            (host, Some(port)) => Ok(Address::GrblByTcp(host, port)),
            (_, None) => Err("expected a port, as in grbl://HOST:23; a serial port is grbl:DEVICE".into()),
        },
        None if text == "simulated" => Ok(Address::Simulated),
        None => match text.strip_prefix("grbl:") {
            Some(device) if !device.is_empty() => Ok(Address::GrblByPort(device.into())),
            _ => Err(FORMS.into()),
        },
        Some(_) => Err(FORMS.into()),
    }
}

/// An IPv6 address is in brackets.
fn host_and_port(place: &str) -> Result<(String, Option<u16>), String> {
    let place = place.strip_suffix('/').unwrap_or(place);
    let (host, port) = match place.strip_prefix('[') {
        Some(rest) => rest.split_once(']').ok_or(FORMS)?,
        None => place.split_at(place.find(':').unwrap_or(place.len())),
    };
    if host.is_empty() || host.contains('/') {
        return Err(FORMS.into());
    }
    let number = port.strip_prefix(':').and_then(|port| port.parse().ok()).filter(|&port| port != 0);
    if number.is_none() && !port.is_empty() {
        return Err("expected a port from 1 to 65535".into());
    }
    Ok((host.into(), number))
}

pub fn linuxcnc(host: &str, port: u16, timeout: Duration) -> Result<LinuxCnc> {
    let password = |name: &str| match env::var(name) {
        Err(VarError::NotUnicode(_)) => Err(Error::Malformed(format!("{name} is not text"))),
        other => Ok(other.ok()),
    };
    let (connect, enable) = (password(CONNECT_PASSWORD)?, password(ENABLE_PASSWORD)?);
    LinuxCnc::new(Link::tcp(host, port)?.with_timeout(timeout))
        .with_passwords(connect.as_deref(), enable.as_deref())
}

pub fn grbl(link: Link, timeout: Duration) -> Grbl {
    Grbl::new(link.with_timeout(timeout))
}

pub fn password_refused() -> Error {
    Error::Malformed(format!(
        "--controller cannot hold a password; set {CONNECT_PASSWORD} and {ENABLE_PASSWORD}"
    ))
}
