//! The names of months and weekdays, in the languages that historians are set to.

const ENGLISH_MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/// In German, French, Italian, Spanish, Portuguese, Dutch, the Scandinavian languages, Polish, Turkish and Russian.
const MONTHS: [&str; 12] = [
    "januar jänner janvier gennaio enero janeiro januari styczeń stycznia ocak январь января",
    "februar février fevrier febbraio febrero fevereiro februari luty lutego şubat февраль февраля",
    "märz maerz mrz mär mars marzo março maart mrt marts marzec marca mart марта",
    "april avril aprile abril kwiecień kwietnia nisan апрель апреля",
    "mai maggio mayo maio mei maja mayıs май мая",
    "juni juin giugno junio junho czerwiec czerwca haziran июнь июня",
    "juli juillet luglio julio julho lipiec lipca temmuz июль июля",
    "august août aout agosto augustus augusti sierpień sierpnia ağustos августа",
    "september septembre settembre septiembre setembro wrzesień września eylül сентябрь сентября",
    "oktober octobre ottobre octubre outubro październik października ekim октябрь октября",
    "november novembre noviembre novembro listopada kasım ноябрь ноября",
    "dezember décembre dicembre diciembre dezembro december desember grudzień grudnia aralık декабрь декабря",
];

const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday \
    montag dienstag mittwoch donnerstag freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche \
    lunedì martedì mercoledì giovedì venerdì sabato domenica lunes martes miércoles jueves viernes sábado domingo \
    maandag dinsdag woensdag donderdag vrijdag zaterdag zondag";

/// From 1, for a month's name or its first three letters or more.
pub(super) fn month_named(name: &str) -> Option<i8> {
    let name = name.chars().nth(2).map(|_| name.to_lowercase())?;
    let mut months = (1..).zip(MONTHS).filter(|(_, names)| names.split(' ').any(|full| full.starts_with(&name)));
    match (months.next(), months.next()) {
        (Some((month, _)), None) => Some(month),
        _ => (1..).zip(ENGLISH_MONTHS).find(|(_, short)| name.starts_with(short)).map(|(month, _)| month),
    }
}

/// Whether it is a weekday's name, or its first two letters or more.
pub(crate) fn is_weekday(name: &str) -> bool {
    let name = name.to_lowercase();
    name.len() >= 2 && WEEKDAYS.split(' ').any(|full| full.starts_with(&name))
}
