"""The names that columns go by, in English, in French and in the systems that are recognised.

Roles choose in the order below, each among the columns that are left, and prefer their earlier names.
Case, accents, punctuation, articles, a plural and a unit do not matter. `a|b c` is `a c` and `b c`.
"""

from fiabilis_service.ingest.roles import Role

_THING = "asset|equipment|equip|equipement|machine|materiel|actif|vehicle|vehicule|engin|appareil"
_CODE = "id|no|code|tag|ref|reference|identifiant"
_FAILURE = "failure|breakdown|fault|malfunction|malfunct|stop|stoppage|downtime|outage|incident"
_PANNE = "panne|defaillance|arret|incident"
_WORK = "intervention|travaux|reparation"
_ORDER = "work_order|workorder|wo|order|job|ticket|notification"
_ORDRE = "ot|bt|ordre_travail|bon_travail|ordre|intervention|avis|di|bon"
_START = "start, start date|datetime|time, started, started at|on, begin, debut, date|date_heure|heure debut"
_END = (
    f"{_FAILURE} end, {_FAILURE} end date|time, end {_FAILURE}, fin {_PANNE}, "
    f"date|date_heure|heure fin {_PANNE}, "
    "date|heure remise en service, remise en service, restored, restored at, restart, redemarrage, "
    "end, end date|datetime|time, ended, ended at, fin, date|date_heure|heure fin, "
    "actual finish|end, actual finish|end date|time, finish, finish date|time, finished at, fin reelle, "
    f"date fin reelle, fin {_WORK}, date|heure fin {_WORK}, repair|work end"
)
_FAILED = (
    f"{_FAILURE} start, {_FAILURE} start date|time, start {_FAILURE}, debut {_PANNE}, "
    f"date|date_heure|heure debut {_PANNE}, {_FAILURE} date|datetime|time, date|time {_FAILURE}, "
    "failed at|on, "
    f"date|date_heure|heure {_PANNE}"
)
_WORK_STARTED = (
    f"actual start, actual start date|time, debut reel, date debut reel|reelle, debut {_WORK}, "
    f"date|heure debut {_WORK}, repair|work start, date|heure {_WORK}"
)

NAMES: dict[Role, str] = {
    "asset": f"assetnum, equnr, wowo equipment, {_THING} {_CODE}, {_CODE} {_THING}, {_THING}, "
    "immatriculation, "
    f"{_THING} name, nom|designation|libelle {_THING}, equipment id name, unit, unit id, tplnr, "
    "functional location|loc, poste technique, designation",
    "asset_name": f"{_THING} name|description, nom|designation|libelle {_THING}, eqktx",
    "asset_type": f"{_THING} type|class|family|category, type|famille|categorie {_THING}, eqart",
    "site": "siteid, site, plant, usine, swerk, maintenance plant, division, etablissement",
    "parent": f"parent {_THING}, {_THING} parent|pere, superior equipment, hequi",
    "in_service": "in service, in service at|date, commissioning|installation|install date, commissioned, "
    "date mise en service, mise en service, date installation, inbdt, start up date",
    "retired": "retired, retired at, retirement|scrap|decommissioning date, date reforme|rebut, "
    "date mise hors service",
    "work_order": f"wonum, qmnum, aufnr, wowo code, {_ORDER} {_CODE}, {_CODE} {_ORDRE}, {_ORDRE} no, "
    "work order, wo, notification, order, ot, bt, avis, ordre, ordre|bon travail",
    "work_type": "worktype, wowo job type, auart, pm type, "
    "work|maintenance|order|job|wo|event|activity type, "
    "work order type, type maintenance|intervention|travail|travaux|ordre|ot|evenement|work, "
    "nature intervention|travaux|maintenance, kind, qmart, notification|notifictn type, type avis, type, "
    "nature, category, categorie, event, evenement",
    "breakdown": "msaus, breakdown, breakdown indicator, is failure, failure, failed, panne, arret",
    "preventive": "preventive, is preventive, preventif",
    "maintenance_plan": "pmnum, warpl, maintenance plan, plan entretien",
    "trade": "type|categorie|nature|famille panne, trade, craft, metier, corps metier, specialite",
    "status": "status, system|wo|order|work_order status, sttxt, wowo status, statut, statut systeme|ot, "
    "etat, "
    "etat ot|intervention, stage, stage id, etape, state",
    "cancelled": "cancelled, canceled, annule, annulee",
    "task": "istask",
    "date_only": "date only",
    "meter_reset": "meter reset, remise a zero",
    "start": f"faildate, ausvn, {_FAILED}, {_START}, date, datetime, date heure|et_heure, timestamp, "
    "horodatage, "
    "event|reading date, date evenement|releve, occurred at, jour, day, time",
    "reported": "reportdate, qmdat, wowo declaration date, reported, reported date|at|on, "
    "request|notification|notif|declaration|creation|created date, "
    "date demande|declaration|avis|signalement|appel|creation|created|reported, created, created at|on, "
    "cree, "
    "create date, erdat",
    "work_start": f"actstart, wowo start date, {_WORK_STARTED}, {_START}, date realisation, "
    "maintenance|repair|service|work date, bsc|basic start date, gstrp",
    "end": f"ausbs, actfinish, wowo end date, {_END}",
    "closed": "completed, completed on|at|date, completion|close|closed|closing date, closed, closed at|on, "
    "termine, date cloture|fermeture|completed|closed, cloture",
    "start_time": f"auztv, {_FAILED}, {_FAILURE} start t, malf start time, {_START}, heure, time, hour",
    "reported_time": "mzeit, reported|request|notification|notif time, heure demande|declaration|avis|appel",
    "work_start_time": f"{_WORK_STARTED}, {_START}",
    "end_time": f"auztb, {_END}, {_FAILURE} end t, malf end time",
    "year": "year, annee, an",
    "month": "month, mois",
    "day": "day, jour",
    "downtime": f"auszt, downtime, {_FAILURE} duration|dur, "
    f"duree|temps {_PANNE}|immobilisation|indisponibilite, "
    "total downtime, arret, immobilisation, indisponibilite, breakdown|stop|outage time, time lost, "
    "heures arret, "
    "duration, duree",
    "repair_time": f"repair, repair time|duration, time to repair, ttr, temps|duree {_WORK}, "
    "actual|work duration, duree reelle, duration, duree",
    "labour": "actlabhrs, actual labor|labour|work, labor, labour, man hours, nombre heures mo, heures mo, "
    "heures|temps main oeuvre, temps passe",
    "duration_unit": "maueh, duration|downtime unit, unite duree",
    "component": "component, composant, organe, sous ensemble, subsystem, subassembly, assembly, "
    "object part, "
    "partie objet, oteil, bautl, comp",
    "failure_mode": "failure mode, mode defaillance|panne, problemcode, problem, damage, damage code, fecod, "
    "fault|failure code|type, code panne|defaut, fault, defaut, symptom, symptome, dommage, mode",
    "cause": "cause, root|failure cause, cause code|panne|defaillance|arret, code cause, urcod, reason, "
    "motif, "
    "motif arret",
    "cause_class": "cause class",
    "description": "description, wo|work|order|work_order description, short text, original short text, "
    "qmtxt, "
    "ktext, texte, title, titre, subject, sujet, objet, summary, resume, "
    "resume|description|libelle intervention, "
    "libelle, designation, wowo job description, name, comment, commentaire, observation, remarque, note",
    "cost": "total cost, cout total, cout total intervention, acttotalcost, actual total cost, "
    "total actual cost, "
    "cost, cout, cout intervention, actual|repair cost, montant, cout materiel, material cost",
    "line_cost": "line|part cost, piece prix total, cout|prix piece",
    "meter": "meter name, nom compteur, meter, compteur",
    "meter_reading": "meter reading, reading, releve, releve compteur, meter, compteur, odometer, "
    "kilometrage, "
    "mileage, hour meter, horametre",
}

# Columns that make a row repeat: the first word of their name.
DETAILS = frozenset(
    {"part", "spare", "piece", "article", "item", "itemnum", "quantity", "quantite", "qty", "qte", "mo"}
    | {"technician", "technicien", "intervenant", "laborcode", "employee", "worker"}
)
# In a table of assets only.
ASSET_TABLE_NAMES: dict[Role, str] = {
    "asset": "id, code, tag, reference, repere",
    "asset_name": "name, nom, designation, libelle, description",
    "asset_type": "type, category, categorie, famille, family",
    "parent": "parent",
}
