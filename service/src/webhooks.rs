//! Sends every event to the addresses that the operator has given: signed as Standard Webhooks has it, in order, and
//! again until it is taken.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use alloy_primitives::keccak256;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use reqwest::{Client, Url, header, redirect};
use ring::hmac;

use crate::engine::Handle;
use crate::failure::Result;
use crate::store::{Event, EventFilter, Store, wall_clock};
use crate::{Error, Options};

const TIMEOUT: Duration = Duration::from_secs(15);
/// Each pause after a failure is twice as long as the one before.
const FIRST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(300);

const SHORTEST_SECRET: usize = 24;

pub(crate) struct Webhook {
    url: Url,
    client: Client,
    key: hmac::Key,
    status: Mutex<Status>,
}

#[derive(Clone, Default)]
pub(crate) struct Status {
    /// The id of the last event that it has taken.
    pub(crate) delivered: u64,
    /// Why it has not taken the next.
    pub(crate) trouble: Option<String>,
}

pub(crate) type Webhooks = Arc<[Webhook]>;

/// Those of the options. They send nothing yet.
pub(crate) fn configured(options: &Options) -> std::result::Result<Webhooks, Error> {
    let one = |url: &String| {
        let url = Url::parse(url)
            .ok()
            .filter(|it| ["http", "https"].contains(&it.scheme()));
        let url = url.ok_or_else(|| {
            Error("a webhook's URL must begin with http:// or https://".to_owned())
        })?;
        Ok(Webhook {
            client: client(&url).map_err(|error| Error(format!("cannot set up HTTP: {error}")))?,
            key: key(options.webhook_secret.as_deref())?,
            status: Mutex::default(),
            url,
        })
    };
    options.webhooks.iter().map(one).collect()
}

fn key(secret: Option<&str>) -> std::result::Result<hmac::Key, Error> {
    let bytes = secret.and_then(|it| STANDARD.decode(it.strip_prefix("whsec_")?).ok());
    let bytes = bytes.filter(|it| it.len() >= SHORTEST_SECRET).ok_or_else(|| {
        Error(format!(
            "webhooks need INSTAR_WEBHOOK_SECRET: `whsec_`, and then {SHORTEST_SECRET} or more random bytes in base64"
        ))
    })?;
    Ok(hmac::Key::new(hmac::HMAC_SHA256, &bytes))
}

fn client(url: &Url) -> reqwest::Result<Client> {
    // This fails only if there already is one.
    #[allow(
        deprecated,
        reason = "the other provider, with post-quantum key exchange, is slow to build"
    )]
    let _ = rustls::crypto::ring::default_provider().install_default();
    // Only the operator says where events go.
    let builder = Client::builder()
        .timeout(TIMEOUT)
        .redirect(redirect::Policy::none());
    match url.scheme() {
        "http" => builder.tls_certs_only([]).build(),
        _ => builder.build(),
    }
}

impl Webhook {
    /// The rest of a URL often holds a secret, and is never shown.
    pub(crate) fn origin(&self) -> String {
        self.url.origin().ascii_serialization()
    }

    pub(crate) fn status(&self) -> Status {
        self.status
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }

    fn set_status(&self, delivered: u64, trouble: Option<String>) {
        *self.status.lock().unwrap_or_else(PoisonError::into_inner) = Status { delivered, trouble };
    }

    /// The setting that holds the id of the last event that it has taken.
    fn setting(&self) -> String {
        format!("webhook {}", keccak256(self.url.as_str()))
    }

    /// Goes on where it stopped. One that is new begins after the last event.
    pub(crate) fn restore(&self, store: &Store) -> Result<()> {
        let delivered = store
            .setting(&self.setting())?
            .map_or_else(|| store.last_event(), Ok)?;
        self.set_status(delivered, None);
        store.set(&self.setting(), &delivered)
    }

    /// It ends only with the engine.
    pub(crate) async fn deliver_all(&self, mut engine: Handle) -> Result<()> {
        loop {
            let (events, last) = engine
                .events_after(self.status().delivered, EventFilter::default())
                .await?;
            for event in &events {
                let mut pause = FIRST_PAUSE;
                while let Err(why) = self.post(event).await {
                    self.set_status(event.id - 1, Some(why));
                    tokio::time::sleep(pause).await;
                    pause = LONGEST_PAUSE.min(pause * 2);
                }
                self.set_status(event.id, None);
            }
            let setting = self.setting();
            engine
                .run(move |state| state.store.set(&setting, &last))
                .await?;
        }
    }

    async fn post(&self, event: &Event) -> std::result::Result<(), String> {
        let (id, time, body) = (event.id, wall_clock(), serde_json::json!(event).to_string());
        let signature = hmac::sign(&self.key, format!("{id}.{time}.{body}").as_bytes());
        let request = (self.client.post(self.url.clone()))
            .header(header::CONTENT_TYPE, "application/json")
            .header("webhook-id", id)
            .header("webhook-timestamp", time)
            .header(
                "webhook-signature",
                format!("v1,{}", STANDARD.encode(signature)),
            );
        match request.body(body).send().await {
            Ok(response) if response.status().is_success() => Ok(()),
            Ok(response) => Err(format!(
                "it answers with status {}",
                response.status().as_u16()
            )),
            Err(error) if error.is_timeout() => Err("it does not answer in time".to_owned()),
            Err(_) => Err("it cannot be reached".to_owned()),
        }
    }
}
