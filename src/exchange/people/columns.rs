//! Which columns of a directory's export say who someone is, whether they are still here, and their groups.

use crate::exchange::{
    error::Cause,
    sheet::{Columns, Hints, Roles, Table, heading_key},
};

/// Headings that say outright which column has the user's name.
const USER: &str = "user|user name|login|login name|logon name|user logon name|account name|sign-in name";
/// A directory's own names for an account.
const ACCOUNT: &str =
    "sAMAccountName|userPrincipalName|UPN|User name [userPrincipalName] Required|user id|uid|account";
const MAIL: &str = "Email Address [Required]|primary email|email address|email|mail|work email";

pub const ROLES: &Roles = &[
    ("user", USER),
    ("former", "former user name|former user|former login|previous user name|old user name"),
    ("full_name", "full name|display name|Name [displayName] Required|employee name|name.fullName"),
    ("first_name", "first name|given name|forename|First Name [Required]|name.givenName"),
    ("last_name", "last name|surname|family name|sn|Last Name [Required]|name.familyName"),
    (
        "groups",
        "groups|group|group name|group names|member of|security groups|group membership|group memberships",
    ),
    ("enabled", "enabled|account enabled|is enabled|active|is active"),
    (
        "disabled",
        "disabled|account disabled|is disabled|inactive|suspended|is suspended|archived|blocked|block sign in|\
         sign-in blocked|block credential|Block sign in (Yes/No) [accountEnabled] Required",
    ),
    ("status", "status|Status [READ ONLY]|account status|user status|employment status|employee status"),
    ("account_control", "userAccountControl"),
    (
        "last_day",
        "last day|last working day|leaving date|leave date|date left|end date|termination date|separation date|\
         employeeLeaveDateTime",
    ),
];

/// Any of these can make a leaver, so every column with such a heading is read.
pub const LEAVING: [&str; 5] = ["enabled", "disabled", "status", "account_control", "last_day"];

fn headed(header: &[String], headings: &str) -> Vec<usize> {
    let keys: Vec<_> = header.iter().map(|heading| heading_key(heading)).collect();
    let columns =
        |key: String| Vec::from_iter((0..keys.len()).filter(|column| keys.get(*column) == Some(&key)));
    headings.split('|').map(heading_key).flat_map(columns).collect()
}

/// Scores a row as the header. "Active" is both a heading and a value, so only a row with a user column counts.
pub fn fit(header: &[String], hints: &Hints) -> usize {
    let columns = Columns::find(header, ROLES, hints);
    let others = headed(header, ACCOUNT).len() + headed(header, MAIL).len();
    if columns.of("user").is_some() || others > 0 { columns.count() + others } else { 0 }
}

/// `is_a_user` says whether the ledger has a user of that name.
pub fn find(table: &Table, hints: &Hints, is_a_user: impl Fn(&str) -> bool) -> Result<Columns, Cause> {
    let mut columns = Columns::find(&table.header, ROLES, hints);
    for (role, usual) in ROLES.iter().filter(|(role, _)| *role == "groups" || LEAVING.contains(role)) {
        for column in headed(&table.header, usual).into_iter().filter(|_| !hints.maps(role)) {
            columns.claim(role, [column]);
        }
    }
    if columns.of("user").is_none() {
        let user = user_column(table, &columns, is_a_user)?;
        columns.claim("user", [user]);
    }
    match (columns.has_any(&["full_name", "first_name"]), columns.of("last_name")) {
        (false, Some(_)) if has_first_names(table, &columns) => {
            columns.claim("first_name", headed(&table.header, "name"))
        }
        (false, _) => columns.claim("full_name", headed(&table.header, "name|cn")),
        _ => {}
    }
    Ok(columns)
}

/// Beside "Surname", a column "Name" has first names, unless its cells have the surname too.
fn has_first_names(table: &Table, columns: &Columns) -> bool {
    let name = headed(&table.header, "name").first().copied();
    let surnames = table.rows.iter().map(|row| (row.cell(name), row.cell(columns.of("last_name"))));
    let mut filled = surnames.filter(|(_, surname)| !surname.is_empty());
    name.is_some() && !filled.any(|(name, surname)| name != surname && name.contains(surname))
}

/// The wrong column would add everyone a second time, so the ledger's own users settle it, or else the user does.
fn user_column(table: &Table, columns: &Columns, is_a_user: impl Fn(&str) -> bool) -> Result<usize, Cause> {
    let is_usable = |column: &usize| columns.is_free(*column) && table.cells(*column).next().is_some();
    let [accounts, mails] = [ACCOUNT, MAIL]
        .map(|headings| Vec::from_iter(headed(&table.header, headings).into_iter().filter(is_usable)));
    let known = |column: &usize| table.cells(*column).filter(|cell| is_a_user(cell)).count();
    let most = accounts.iter().chain(&mails).map(known).max().unwrap_or(0);
    let [accounts, mails] =
        [accounts, mails].map(|all| Vec::from_iter(all.into_iter().filter(|column| known(column) == most)));
    let mut candidates = if accounts.is_empty() { mails } else { accounts };
    match candidates.as_slice() {
        [only] => return Ok(*only),
        [] => candidates.extend((0..table.header.len()).filter(is_usable).take(30)),
        _ => {}
    }
    if candidates.is_empty() {
        return Err(table.missing_columns("the user name", None));
    }
    let doubt = "the headings do not settle which column has the user name".into();
    Err(Cause::UnsureColumn { doubt, candidates: table.candidates("user", candidates) })
}
