"""Words in cells, sheet titles and names of settings. Phrases are listed with commas."""

from fastjss.formats.words.spelling import keys

YES = keys("true, yes, y, t, 1, x, ja, j, wahr, oui, vrai, sí, sim, verdadero, vero, verdadeiro, waar")
NO = keys("false, no, n, f, 0, nein, falsch, non, faux, não, falso, nee, onwaar")
EVERY_MACHINE = keys("all, all machines, alle, alle maschinen, alle machines, tous, toutes, todas, todos, tutte, tutti")
OR = "or|oder|ou|o|oppure|of"  # between the machines of a list
AND = "and|und|et|y|e|en"  # between needs, and between links
STEP = "step|op|operation|schritt|vorgang|étape|paso|fase|passo|etapa|stap"  # between a job and its step, in a link
TOTALS = keys(
    """total, totals, subtotal, subtotals, sum, summe, zwischensumme, gesamtsumme, gesamt, ergebnis, gesamtergebnis,
    teilergebnis, insgesamt, somme, totaux, suma, totales, totale, subtotale, totali, somma, soma, totais, totaal,
    subtotaal, eindtotaal, average, mittelwert, durchschnitt, moyenne, promedio, gemiddelde, Σ, 合计, 总计"""
)
URGENCIES = {
    key: weight
    for weight, phrases in enumerate(
        (
            "low, niedrig, gering, basse, bas, faible, baja, bassa, baixa, laag",
            "normal, medium, standard, mittel, moyenne, normale, media, normaal, gemiddeld",
            "high, hoch, haute, élevée, alta, hoog",
            "urgent, rush, hot, critical, very high, eilig, dringend, sehr hoch, urgente, critique, spoed",
        ),
        1,
    )
    for key in keys(phrases)
}
FINISHED = keys(
    """done, complete, completed, finished, closed, cancelled, canceled, cnf, teco, fertig, erledigt, abgeschlossen,
    storniert, terminé, clôturé, annulé, terminado, terminada, cerrada, cancelado, completato, chiuso, annullato,
    concluído, concluída, gereed, afgerond, geannuleerd"""
)

# By kind of sheet. A title may also hold one of these among TITLE_FILLERS, as in "Public holidays 2027".
TITLES = {
    "operations": """operations, operation, routes, routings, routing, steps, tasks, vorgänge, arbeitsgänge,
        arbeitsplan, arbeitspläne, gammes, gamme, operaciones, rutas, operazioni, cicli, fasi, operações, roteiros,
        bewerkingen""",
    "jobs": """jobs, job, orders, work orders, order book, due dates, aufträge, fertigungsaufträge, ordres,
        ordres de fabrication, commandes, órdenes, pedidos, trabajos, ordini, commesse, ordens, encomendas, opdrachten,
        werkorders""",
    "machines": """machines, machine, resources, work centres, work centers, work centre, work center, equipment,
        maschinen, arbeitsplätze, machine groups, maschinengruppen, maschinenpark, parc machines, ressourcen,
        postes de charge, postes, ressources, máquinas, centros de trabajo, recursos, macchine, centri di lavoro,
        risorse, centros de trabalho, werkplekken, werkcentra""",
    "shifts": """shifts, shift, working hours, working times, opening hours, hours, calendar, schichten, schichtplan,
        schichtmodell, schichtzeiten, schichtkalender, horaires de travail, horario de trabajo, horário de trabalho,
        orario di lavoro, jornada, werkrooster, arbeitszeiten, kalender, équipes, horaires, calendrier, turnos,
        horarios, horario, calendario, turni, orari, ploegen, diensten, werktijden""",
    "holidays": """holidays, holiday, days off, non-working days, closures, shutdowns, closure, closed days,
        brückentage, schließtage, werksferien, fermeture, fermeture annuelle, días no laborables,
        giorni di chiusura, vrije dagen, sluitingsdagen, shutdown, feiertage, betriebsferien, betriebsurlaub,
        jours fériés, fériés, fermetures, festivos, días festivos, feriados, festività, festivi, giorni festivi,
        chiusure, feestdagen""",
    "downtime": """downtime, downtimes, outages, stops, stoppages, stillstand, stillstände, stillstandszeiten, ausfälle,
        ausfallzeiten, störungen, arrêts, indisponibilités, paradas, fermi, fermi macchina, paragens, stilstand""",
    "maintenance": """maintenance, wartung, wartungen, wartungsplan, instandhaltung, entretien, mantenimiento,
        manutenzione, manutenzioni, manutenção, onderhoud""",
    "setups": """setups, setup, changeovers, changeover, rüstzeiten, rüstmatrix, rüsten, umrüstzeiten, umrüstmatrix,
        umrüstung, rüstzeitmatrix, rüstzeitenmatrix, wechselzeiten, réglages, réglage, changements, changement,
        changement de série, cambios, cambio, preparación, preparaciones, attrezzaggi, attrezzaggio, cambi, trocas,
        troca, preparação, omsteltijden, omstelmatrix, omstellingen""",
    "settings": """settings, setting, parameters, einstellungen, parameter, paramètres, parámetros, configuración,
        ajustes, impostazioni, parametri, configurações, definições, instellingen""",
}
OVERTIME = keys(
    """overtime, extra shifts, überstunden, sonderschichten, zusatzschichten, heures supplémentaires, horas extra,
    horas extras, straordinari, overwerk, overuren"""
)
# These count only where the operations show that they are meant: see `tables/side/sheets.py`.
SIDE_TITLES = {
    "resources": """resources, resource, secondary resources, workers, operators, crews, staff, people, employees,
        labour, labor, tools, fixtures, ressourcen, personal, mitarbeiter, werker, bediener, werkzeuge, vorrichtungen,
        ressources, personnel, opérateurs, outils, outillages, recursos, operarios, trabajadores, herramientas, risorse,
        personale, operatori, attrezzi, pessoal, operadores, ferramentas, middelen, personeel, medewerkers,
        gereedschap""",
    "absences": """absences, absence, leave, vacation, vacations, time off, staff holidays, staff absences,
        abwesenheiten, abwesenheit, urlaub, fehlzeiten, congés, ausencias, vacaciones, assenze, ferie, ausências,
        férias, afwezigheid, verlof""",
    "transport": """transport, transports, travel, transfer, moves, transportzeiten, transportmatrix, wegezeiten,
        transporte, transportes, trasporto, trasporti, transporttijden""",
}
TITLE_FILLERS = keys(
    """public, bank, national, company, plant, factory, shop, site, open, production, manufacturing, planned,
    preventive, weekly, machine, family, sequence, dependent, list, table, matrix, data, master, time, times, plan,
    pattern, patterns, schedule, calendar, windows, sheet, gesetzliche, offene, geplante, liste, matrice, matriz, temps,
    tiempos, tempi, tempos, nacionales, nacionais, nazionali, nationale, preventivo, preventiva, préventive, de, di,
    des, dei, del, of, and, in"""
)

# With one of these in its title, a sheet of holidays need not be the shop's.
OTHER_HOLIDAYS = keys(
    """staff, employee, employees, personal, operator, operators, team, school, supplier, suppliers, customer, old,
    last, mitarbeiter, alt, personnel"""
)

SETTINGS = {
    "name": "name",
    "start": """start, start date, plan start, planning start, planbeginn, planungsbeginn, planstart, startdatum,
        beginn, début, date de début, inicio, fecha de inicio, inizio, data di inizio, data de início""",
    "time_unit": """time unit, unit of time, time units, zeiteinheit, unité de temps, unidad de tiempo, unità di tempo,
        unidade de tempo, tijdseenheid""",
    "time_zone": "time zone, tz, zeitzone, fuseau horaire, zona horaria, fuso orario, fuso horário, tijdzone",
    "due_time": "due time, due at, due date time",
    "date_order": "date order",
    "objective": "objective, ziel, zielfunktion, objectif, objetivo, obiettivo, doel",
    "timing": "timing",
    "decimal_mark": "decimal mark, decimal separator",
    "machine_lists": "machine lists",
    "capacities": "capacities, resource capacities",
    "column": "column, columns, spalte, colonne, columna, colonna, coluna, kolom",
}
END_OF_DAY = keys(
    """end of day, end of the day, eod, day end, tagesende, ende des tages, fin de journée, fin de la journée,
    fin del día, final del día, fine giornata, fim do dia, final do dia, einde van de dag, einde dag"""
)
START_OF_DAY = keys(
    """start of day, start of the day, tagesbeginn, tagesanfang, début de journée, inicio del día, inizio giornata,
    início do dia, begin van de dag"""
)
CLOSED = keys("closed, off, free, frei, geschlossen, fermé, repos, cerrado, chiuso, fechado, folga, gesloten, vrij")
ANY_FAMILY = keys("any, all, alle, beliebig, tous, toutes, todos, todas, cualquiera, tutti, tutte, qualquer")
ROWS = keys("row, rows, zeile, zeilen, ligne, lignes, fila, filas, riga, righe, linha, linhas, rij, rijen")
COLUMNS = keys(
    "column, columns, spalte, spalten, colonne, colonnes, columna, columnas, colonna, coluna, colunas, kolom, kolommen"
)
SETTINGS_HEADERS = keys(
    """setting, settings, key, parameter, einstellung, paramètre, parámetro, ajuste, impostazione, parametro,
    configuração, instelling"""
)
