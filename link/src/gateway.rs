//! The line to qanat's gateway.

use std::path::Path;
use std::time::Duration;

use qanat_proto::v1::control_service_client::ControlServiceClient;
use qanat_proto::v1::{ReportReadingsRequest, ReportReadingsResponse};
use tonic::metadata::AsciiMetadataValue;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};

use crate::site;

/// An answer may wait 20 s for a plan.
const ANSWER_TIME: Duration = Duration::from_secs(28);
const CONNECT_TIME: Duration = Duration::from_secs(5);

pub(crate) struct Gateway {
    endpoint: Endpoint,
    /// Dropped after a failure, so that a line that hangs is not used again.
    channel: Option<Channel>,
    authorization: Option<AsciiMetadataValue>,
}

impl Gateway {
    pub(crate) fn new(url: &str, token: Option<&str>, ca: Option<&Path>) -> Result<Self, String> {
        let malformed = || format!("{url:?} is not a gateway's URL, such as https://qanat.example:7070");
        let mut endpoint =
            Endpoint::from_shared(url.to_owned()).map_err(|_| malformed())?.connect_timeout(CONNECT_TIME);
        match url.split_once("://") {
            Some(("https", _)) => {
                let tls = match ca {
                    Some(path) => ClientTlsConfig::new().ca_certificate(authority(path)?),
                    None => ClientTlsConfig::new().with_native_roots(),
                };
                endpoint =
                    endpoint.tls_config(tls).map_err(|error| format!("cannot set up TLS for {url}: {error:?}"))?;
            }
            Some(("http", rest)) if site::is_loopback(rest) => {}
            Some(("http", _)) => return Err(format!("commands would come from {url} unprotected; use https")),
            _ => return Err(malformed()),
        }
        let token = token.map(|given| {
            given.strip_prefix('@').map_or(Ok(given.trim().to_owned()), |path| site::secret(path.as_ref()))
        });
        let header =
            |token: String| format!("Bearer {token}").parse().map_err(|_| "a token must be one line".to_owned());
        Ok(Self { endpoint, channel: None, authorization: token.transpose()?.map(header).transpose()? })
    }

    pub(crate) async fn report(&mut self, report: ReportReadingsRequest) -> Result<ReportReadingsResponse, String> {
        let (channel, mut request) =
            (self.channel.take().unwrap_or_else(|| self.endpoint.connect_lazy()), tonic::Request::new(report));
        self.authorization.iter().for_each(|value| drop(request.metadata_mut().insert("authorization", value.clone())));
        let answer =
            tokio::time::timeout(ANSWER_TIME, ControlServiceClient::new(channel.clone()).report_readings(request))
                .await;
        let answer = answer.map_err(|_| "it did not answer in time".to_owned())?.map_err(|status| {
            let cause = std::iter::successors(std::error::Error::source(&status), |&cause| cause.source()).last();
            cause.map_or(status.message().to_owned(), |cause| with_advice(cause.to_string()))
        })?;
        self.channel = Some(channel);
        Ok(answer.into_inner())
    }
}

/// TLS would pass over anything else in silence, and then trust nobody.
fn authority(path: &Path) -> Result<Certificate, String> {
    let content = site::read(path)?;
    match String::from_utf8_lossy(&content).contains("-----BEGIN CERTIFICATE-----") {
        true => Ok(Certificate::from_pem(content)),
        false => Err(format!("{}: it has no certificate in PEM", path.display())),
    }
}

fn with_advice(cause: String) -> String {
    let advice =
        [("UnknownIssuer", "give --ca the authority that signed it"), ("InvalidContentType", "it does not speak TLS")];
    match advice.iter().find(|(word, _)| cause.contains(word)) {
        Some((_, advice)) => format!("{cause}; {advice}"),
        None => cause,
    }
}
