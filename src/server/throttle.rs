//! Slows down the guessing of passwords, by user name and by address.

use std::{
    collections::HashMap,
    net::IpAddr,
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use super::{App, Caller, Credentials, Problem, blocking};
use crate::{
    error::locked,
    model::{Hash, Privilege, name},
    operations::Sender,
};

/// Free tries. An address gets more, since an office shares one.
const TRIES_PER_USER: u32 = 5;
const TRIES_PER_ADDRESS: u32 = 50;
const FIRST_WAIT: Duration = Duration::from_secs(30);
/// Also how long it takes for failures to be forgotten.
const LONGEST_WAIT: Duration = Duration::from_secs(15 * 60);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    User(Hash),
    Address(IpAddr),
}

/// Failures, and when the last was.
#[derive(Default)]
pub struct Throttle(Mutex<HashMap<Source, (u32, Instant)>>);

fn sources(user: &str, address: IpAddr) -> [(Source, u32); 2] {
    let user = Hash::of(name::fold(user).as_bytes());
    [(Source::User(user), TRIES_PER_USER), (Source::Address(address), TRIES_PER_ADDRESS)]
}

impl Throttle {
    /// Counts a try as failed before it is made, so that parallel tries cannot get past the limit.
    /// Fails with the time left to wait, if the limit has been reached.
    fn admit(&self, user: &str, address: IpAddr, now: Instant) -> Result<(), Duration> {
        let mut failures = locked(&self.0);
        failures.retain(|_, (_, last)| now.duration_since(*last) < LONGEST_WAIT * 2);
        for (source, free) in sources(user, address) {
            let Some(&(count, last)) = failures.get(&source) else { continue };
            let Some(over) = count.checked_sub(free) else { continue };
            let until = last + (FIRST_WAIT * 2_u32.pow(over.min(10))).min(LONGEST_WAIT);
            if until > now {
                return Err(until - now);
            }
        }
        for (source, _) in sources(user, address) {
            let entry = failures.entry(source).or_insert((0, now));
            *entry = (entry.0.saturating_add(1), now);
        }
        Ok(())
    }

    fn succeeded(&self, user: &str, address: IpAddr) {
        let mut failures = locked(&self.0);
        let [(user, _), (address, _)] = sources(user, address);
        failures.remove(&user);
        failures.entry(address).and_modify(|(count, _)| *count = count.saturating_sub(1));
    }
}

impl App {
    /// Runs `attempt`, which checks a password of `user` and gives None if it is wrong.
    pub(super) async fn try_password<T: Send + 'static>(
        self: &Arc<Self>,
        user: &str,
        address: IpAddr,
        attempt: impl FnOnce(Credentials) -> crate::error::Result<Option<T>> + Send + 'static,
    ) -> Result<Option<T>, Problem> {
        let admitted = self.throttle.admit(user, address, Instant::now());
        admitted.map_err(|wait| Problem::throttled(wait.as_secs() + 1))?;
        let _turn = self.password_hashing.acquire().await;
        let ledger = self.ledger.clone();
        let outcome = blocking(move || Ok(attempt(Credentials(&ledger))?)).await?;
        match outcome {
            Some(_) => self.throttle.succeeded(user, address),
            None => tracing::warn!(%address, "a wrong password was given"),
        }
        Ok(outcome)
    }

    /// A stolen session or token alone must not be enough to take an account over for good.
    pub(super) async fn set_password(
        self: &Arc<Self>,
        caller: &Caller,
        address: IpAddr,
        user: Option<String>,
        current: Option<String>,
        password: String,
    ) -> Result<(), Problem> {
        self.config.check_takes_passwords()?;
        let user = caller.on_behalf_of(user)?;
        let Sender { ledger, author, .. } = caller.sender.clone();
        let is_trusted = current.is_none() && caller.sender.has(Privilege::ManageTrustees);
        let name = caller.user.clone();
        let current = current.unwrap_or_default();
        let attempt = move |credentials: Credentials| {
            Ok((is_trusted || credentials.is_password(&name, &current)?).then_some(()))
        };
        if self.try_password(&caller.user, address, attempt).await?.is_none() {
            refuse!(Denied, "your present password is missing or wrong");
        }
        let _turn = self.password_hashing.acquire().await;
        tracing::info!(by = caller.user, user, "a password is being set");
        blocking(move || Ok(Credentials(&ledger).set_password(&author, &user, &password)?)).await
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_wait_doubles_and_spares_other_users() {
        let throttle = Throttle::default();
        let start = Instant::now();
        let here = IpAddr::from([127, 0, 0, 1]);
        (0..5).for_each(|_| throttle.admit("ann", here, start).unwrap());
        assert_eq!(throttle.admit("ANN", here, start), Err(FIRST_WAIT));
        assert_eq!(throttle.admit("bo", here, start), Ok(()));
        assert_eq!(throttle.admit("ann", here, start + FIRST_WAIT), Ok(()));
        assert_eq!(throttle.admit("ann", here, start + FIRST_WAIT), Err(FIRST_WAIT * 2));
        throttle.succeeded("ann", here);
        assert_eq!(throttle.admit("ann", here, start + FIRST_WAIT), Ok(()));
    }

    #[test]
    fn one_address_cannot_try_every_user() {
        let throttle = Throttle::default();
        let start = Instant::now();
        let here = IpAddr::from([127, 0, 0, 1]);
        assert_eq!((0..60).filter(|user| throttle.admit(&user.to_string(), here, start).is_ok()).count(), 50);
    }
}
