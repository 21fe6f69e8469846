"""Headers that people and ERP systems use for our columns.

Each entry has the English phrases, a bar, and those of other languages. Phrases after a tilde are vague: they give way
to any other header of that meaning. Letter case, accents, punctuation, words such as "No." and "planned", and units
are dealt with in `tables/parsing/headers.py`.
"""

JOB = """job, order, work order, wo, production order, prod order, manufacturing order, mo, shop order, process order,
    works order, job card ~ batch, lot, project, product, part, item, material, article, sku, routing, route,
    sales order, po, name, task
    | auftrag, auftr, fertigungsauftrag, produktionsauftrag, betriebsauftrag, werkauftrag, arbeitsauftrag,
    fert auftrag, bon de travail, fa, aufnr, ordre, ordre de fabrication, of, commande, ordre de travail, orden,
    orden de trabajo, orden de fabricación, orden de producción, ot, pedido, trabajo, ordine, ordine di produzione,
    ordine di lavoro, commessa, odp, odl, ordem, ordem de produção, ordem de fabrico, ordem de fabricação,
    ordem de serviço, encomenda, trabalho, werkorder, productieorder, opdracht, werkbon, 工单, 订单, 工件 ~ los, charge,
    projekt, artikel, teil, produkt, produit, projet, travail, lote, proyecto, producto, artículo, lotto, articolo,
    prodotto, lavoro, produto, artigo, partij, aufgabe, tâche, tarea, attività, tarefa, taak"""
MACHINE = """machine, mach, mc, workstation ~ resource, station, equipment, line, asset
    | maschine, masch, machine outil, máquina, maq, macchina, macchinario, 机器, 设备, 机床 ~ ressource, anlage,
    betriebsmittel, arbeitsstation, estación, estación de trabajo, stazione, estação de trabalho, linie, équipement,
    ligne, recurso, equipo, línea, risorsa, impianto, equipamento, linha, lijn, bron"""
WORK_CENTRE = """work centre, work center, wc, work ctr, wrk ctr, wkctr, machine group, resource group, machine centre,
    machine center ~ centre, center, work cell
    | arbeitsplatz, arbpl, arbplatz, arbeitsplatzgruppe, maschinengruppe, ressourcengruppe, poste de charge,
    poste de travail, poste, centre de charge, centre de travail, groupe de machines, centro de trabajo,
    puesto de trabajo, puesto, grupo de máquinas, centro di lavoro, cdl, gruppo macchine, postazione,
    centro de trabalho, posto de trabalho, posto, werkplek, werkcenter, arbeitspl, c trabajo, îlot, werkcentrum,
    werkplaats, werkstation, bewerkingsplaats, machinegroep, 工作中心 ~ centro"""
ALTERNATIVE = """alternative, alternatives, alternative machine, alternative machines, alternate machine, alt machine,
    alt work center, alt work centre, alternative work centre, alternate work center, alt wc, backup machine
    | ausweichmaschine, alternativmaschine, ausweicharbeitsplatz, machine alternative, máquina alternativa,
    macchina alternativa, alternatieve machine"""
MACHINES = """machines, eligible machines, allowed machines, possible machines, members
    | maschinen, máquinas, macchine"""
STEP = """step, sequence, seq, route step, routing step, operation sequence, operation seq, op seq, oper seq, stage,
    process step ~ position, pos
    | schritt, arbeitsschritt, folge, reihenfolge, étape, séquence, paso, secuencia, etapa, passo, sequenza, sequência,
    stap, volgorde, volgnummer, volgnr ~ posición, orden de operación, ordre opération, posizione, posição, positie"""
OPERATION = """operation, op, oper, opr, opn, activity, operation activity, oper act ~ task, name
    | vorgang, vrg, vornr, arbeitsgang, arbeitsvorgang, arbeitsfolge, ag, avo, afo, phase, operación, fase,
    operazione, lavorazione, operação, bewerking, 工序 ~ aufgabe, tâche, tarea, attività, tarefa, taak"""
# Beside a quantity, these are the time of the whole lot.
LOT_TIME = """duration, dur, lot time, batch time, operation duration
    | dauer, gesamtzeit, gesamtdauer, auftragszeit, vorgangsdauer, durée opération, durée, duración, durata,
    duração, duur, tijdsduur"""
# Beside a quantity, these could be either.
TIME = """time, length, processing time, process time, proc time, processing, operation time, op time, work time, pt,
    machine time, machining time, production time, hours, hrs, minutes, mins, min, seconds, days
    | zeit, bearbeitungszeit, bearbeitungsdauer, bearb zeit, maschinenzeit, fertigungszeit, vorgabezeit, planzeit,
    sollzeit, arbeitszeit, zeitbedarf, aufwand, prozesszeit, ausführungszeit, temps alloué, procestijd,
    bewerkingsduur, stunden, minuten, temps, temps opératoire, temps de traitement, temps machine, temps d'usinage,
    temps de fabrication, heures, tiempo, tiempo de proceso, tiempo de procesamiento, tiempo de operación,
    tiempo de máquina, horas, minutos, tempo, tempo di lavorazione, tempo macchina, tempo de processamento,
    tempo de processo, tempo de operação, tempo de máquina, ore, minuti, tijd, bewerkingstijd, machinetijd,
    verwerkingstijd, uren, 工时, 时间, 加工时间"""
# Beside a quantity, these are per piece; without one, the whole time.
RUN_TIME = """run time, run, running time, cycle time, cycle, ct
    | laufzeit, zykluszeit, taktzeit, temps de cycle, temps d'exécution, tiempo de ciclo, tiempo de ejecución, ciclo,
    tempo ciclo, tempo di esecuzione, tempo de execução, cyclustijd, looptijd, draaitijd"""
TIME_PER_PIECE = """time per piece, unit time, piece time, unit run time
    | stückzeit, einzelzeit, te, temps unitaire, temps pièce, tiempo unitario, tiempo pieza, tempo unitario,
    tempo pezzo, tempo peça, stuktijd, stukstijd, 单件工时"""
PIECES_PER_TIME = "pieces per time, run rate, production rate, output rate, output, speed | leistung, cadence, cadencia"
SETUP = """setup, setup time, setup duration, setting time, prep time, preparation, preparation time, make ready,
    changeover, changeover time
    | rüstzeit, rüsten, rüst, rüstdauer, rüstzeiten, umrüstzeit, einrichtzeit, einrichten, setupzeit,
    temps de setup, temps de changement, t setup, t preparación, tiempo de alistamiento, tempo di allestimento,
    tempo de ajuste, tempo de troca, setuptijd, opsteltijd, tr, réglage, temps de réglage, temps de préparation,
    prépa, temps prépa, preparación, tiempo de preparación, tiempo de setup, tiempo de ajuste, tiempo de cambio,
    attrezzaggio, tempo di attrezzaggio, tempo di setup, preparazione, tempo di preparazione, piazzamento,
    preparação, tempo de preparação, insteltijd, omsteltijd, steltijd, instellen, omstellen, 准备时间"""
QUANTITY = """quantity, qty, qnty, order qty, order quantity, job qty, lot size, batch size, lot qty, batch qty,
    production qty, production quantity, prod qty, operation quantity, op qty, qty ordered, quantity ordered,
    ordered qty, required qty, qty required, open qty, open quantity, remaining qty, remaining quantity, qty remaining,
    qty to make, number of parts, quantity to produce, pieces, pcs ~ units, count, amount | menge, auftragsmenge,
    sollmenge, planmenge, gesamtmenge, vorgangsmenge, fertigungsmenge, restmenge, offene menge, losgröße, stückzahl,
    stück, stk, anzahl, anz, nombre de pièces, nb pièces, quant, lotgrootte, tamanho do lote, quantité, qté,
    taille de lot, cantidad, cant, ctd, piezas, unidades, tamaño de lote, quantità, qtà, pezzi, quantidade, qtd,
    qtde, peças, aantal, hoeveelheid, stuks, seriegrootte, 数量"""
BASE_QUANTITY = """base quantity, base qty, per
    | basismenge, quantité de base, cantidad base, quantità base, quantidade base, basishoeveelheid"""
RELEASE = """release, release date, release time, released, ready, ready time, ready date, earliest start,
    earliest start date, arrival, arrival time, arrival date, available, available from, material available, not before
    | freigabe, freigabedatum, freigabetermin, frühester start, frühester beginn, frühester starttermin, verfügbar ab,
    date de disponibilité, disponibilité, début au plus tôt, date de lancement, lancement, date de libération,
    liberación, fecha de liberación, fecha de lanzamiento, fecha de disponibilidad, inicio más temprano, rilascio,
    data di rilascio, data di disponibilità, inizio al più presto, liberação, data de liberação,
    data de disponibilidade, vrijgave, vrijgavedatum, vroegste start, beschikbaar vanaf"""
DUE = """due, due date, due time, due by, date due, order due date, job due date ~ delivery, delivery date, need by,
    need by date, need date, promised, promised date, promise date, required date, required by, date required,
    req due date, req by, requested date, requested delivery date, ship date, ship by, target date, basic finish date
    | liefertermin, lieferdatum, termin, fälligkeit, fälligkeitsdatum, fällig, fällig am, fälligkeitstermin,
    liefertag, lieferfrist, fertig bis, date promise, date livr, délai client, fecha compromiso, f entrega,
    data prometida, opleverdatum, afleverdatum, échéance, date d'échéance, date de livraison, livraison, délai,
    date due, fecha de entrega, entrega, vencimiento, fecha de vencimiento, scadenza, data di scadenza, consegna,
    data di consegna, data de entrega, prazo, prazo de entrega, vencimento, data de vencimento, leverdatum,
    leveringsdatum, vervaldatum, 交期, 交货期 ~ endtermin, eckendtermin, eckende, wunschtermin, date de fin souhaitée,
    fecha requerida, data richiesta, gewenste leverdatum, levertermijn, solltermin, kundentermin,
    fertigstellungstermin, bedarfstermin, date de besoin, plazo, plazo de entrega, gereeddatum"""
DEADLINE = """deadline, hard deadline, latest end, latest finish
    | frist, spätestes ende, date limite, date butoir, fecha límite, data limite, termine ultimo, uiterste datum"""
WEIGHT = """weight, importance, job weight, priority weight
    | gewichtung, wichtigkeit, pondération, ponderación, importancia, importanza, ponderação, weging, wegingsfactor
    ~ gewicht, poids, peso"""
PRIORITY = """priority, prio, pri, job priority, order priority, urgency
    | priorität, dringlichkeit, priorité, prioridad, priorità, prioridade, prioriteit, 优先级"""
FAMILY = """family, product family, setup family, part family, setup group, product type, product group ~ product, group
    | familie, produktfamilie, teilefamilie, rüstfamilie, rüstgruppe, produktgruppe, famille, famille de produits,
    familia, familia de producto, famiglia, famiglia di prodotto, productfamilie, productgroep"""
COUNT = """count, number of machines, no of machines, num machines, machine count, parallel machines, copies, units,
    quantity, qty, instances ~ number
    | anzahl, anzahl maschinen, maschinenanzahl, anzahl einzelkapazitäten, nombre de machines, nb machines, quantité,
    cantidad, número de máquinas, unidades, numero macchine, quantità, quantidade, aantal, aantal machines"""
GROUP = "group, department, pool, type, machine type | gruppe, groupe, grupo, gruppo, groep"
START = """start, from, begin, start time, start date, starts, shift start
    | von, beginn, anfang, ab, startzeit, schichtbeginn, début, de, du, heure de début, date de début, inicio, desde,
    hora de inicio, fecha de inicio, inizio, da, dal, dalle, ora di inizio, data di inizio, data de início, van,
    begintijd, starttijd, begindatum, startdatum, vanaf, aanvang, arbeitsbeginn, entrada, entrata, hora de entrada"""
END = """end, to, until, finish, end time, end date, finish time, ends, shift end
    | bis, ende, endzeit, enddatum, schichtende, fin, à, au, heure de fin, date de fin, hasta, hora de fin,
    fecha de fin, fine, al, alle, ora di fine, data di fine, fim, até, hora de fim, data de fim, término, tot, einde,
    eind, eindtijd, einddatum, arbeitsende, salida, saída, uscita, hora de salida, hora de saída"""
DAYS = """days, day, weekday, weekdays, working days, work days, day of week
    | tage, tag, wochentag, wochentage, arbeitstage, jours, jour, jour de la semaine, jours de la semaine, jours ouvrés,
    días, día, día de la semana, días de la semana, dia da semana, dias da semana, giorni, giorno,
    giorno della settimana, giorni della settimana, dagen, dag, weekdag, weekdagen, werkdagen"""
DATE = "date, day, holiday date | datum, tag, jour, fecha, día, data, giorno, dag"
RESUMABLE = """resumable, resume, can pause, pause, pausable, interruptible
    | unterbrechbar, fortsetzbar, reanudable, interrumpible, interrompibile, interrompível, onderbreekbaar"""
EVERY = "every, period, repeat, interval | intervall, intervalle, intervalo, intervallo"
EARLIEST = """earliest, earliest start
    | frühestens, frühester start, frühester beginn, au plus tôt, más temprano, al più presto, mais cedo, vroegst"""
LATEST = """latest, latest start
    | spätestens, spätester start, spätester beginn, au plus tard, más tardío, al più tardi, mais tarde, laatst"""
FROM_FAMILY = "from, from family, from product, previous, predecessor | von, vorgänger, de, desde, da, van"
TO_FAMILY = "to, to family, to product, next, successor | nach, auf, nachfolger, vers, à, hacia, hasta, para, naar"
NEEDS = """needs, need, requires, required resources, resources required, resources needed, resource needs,
    secondary resource, secondary resources, additional resources
    | benötigt, ressourcenbedarf, benötigte ressourcen, zusatzressourcen, besoins, nécessite, ressources requises,
    ressources nécessaires, necesita, requiere, recursos necesarios, richiede, risorse richieste, risorse necessarie,
    necessita, requer, recursos necessários, benodigd, benodigde middelen"""
SETUP_NEEDS = """setup needs, setup requires, setup resources, setup resource
    | rüsten benötigt, rüstressourcen, rüstbedarf, besoins de réglage, ressources de réglage, recursos de preparación,
    risorse di attrezzaggio, recursos de preparação, benodigd voor omstellen, omstelmiddelen"""
# "Attente min" and the like are left out: there, min could be the unit.
MIN_WAIT = """min wait, minimum wait, min wait time, minimum wait time, min waiting time, minimum waiting time,
    wait before, min lag, minimum lag
    | mindestwartezeit, min wartezeit, minimale wartezeit, wartezeit davor, attente minimale, attente minimum,
    attente mini, espera mínima, attesa minima, minimale wachttijd, min wachttijd"""
MAX_WAIT = """max wait, maximum wait, max wait time, maximum wait time, max waiting time, maximum waiting time, max lag,
    maximum lag
    | höchstwartezeit, max wartezeit, maximale wartezeit, attente maximale, attente maximum, attente max, attente maxi,
    espera máxima, espera máx, attesa massima, attesa max, maximale wachttijd, max wachttijd"""
WAIT_AFTER = """wait after, min wait after
    | wartezeit danach, liegezeit danach, attente après, espera posterior, attesa dopo, espera depois, wachttijd erna"""
NO_WAIT = "no wait | ohne wartezeit, sans attente, sin espera, senza attesa, sem espera, zonder wachten"
AFTER = """after, comes after, starts after, after job, waits for ~ predecessor, predecessors, depends on, preceded by
    | erst nach, nach auftrag, wartet auf, après, después de, dopo, depois de, após, wacht op, na order ~ nach,
    vorgänger, prédécesseur, prédécesseurs, predecesor, predecesores, predecessore, predecessori, predecessora,
    predecessoras, voorganger, voorgangers, na"""
BLOCKING = """blocking, no buffer
    | blockierend, ohne puffer, bloquante, bloquant, sans tampon, bloqueante, sin búfer, bloccante, senza buffer,
    sem buffer, blokkerend, zonder buffer"""
RESOURCE = """resource, operator, worker, employee, person, crew, team, staff, labour, labor, tool, fixture
    | ressource, mitarbeiter, bediener, werker, personal, werkzeug, vorrichtung, opérateur, ouvrier, employé, équipe,
    outil, outillage, recurso, operario, operador, trabajador, empleado, cuadrilla, herramienta, risorsa, operatore,
    addetto, squadra, attrezzo, utensile, trabalhador, funcionário, equipa, ferramenta, middel, medewerker, ploeg,
    gereedschap"""
RESOURCES = """resources, operators, workers, employees, crews, tools, fixtures
    | ressourcen, werkzeuge, ressources, opérateurs, outils, recursos, operarios, herramientas, risorse, operatori,
    attrezzi, operadores, ferramentas, middelen, medewerkers"""
UNITS = """units, capacity, count, headcount, size, quantity, qty, max units, people ~ number, available
    | kapazität, anzahl, personen, capacité, effectif, quantité, capacidad, cantidad, unidades, capacità, quantità,
    capacidade, quantidade, capaciteit, aantal"""
FROM_MACHINE = """from, from machine, from work centre, from work center, source, origin
    | von, von maschine, de, depuis, desde, origen, da, origine, origem, van"""
TO_MACHINE = """to, to machine, to work centre, to work center, target, destination
    | nach, nach maschine, zu, vers, à, hacia, hasta, destino, destinazione, para, naar"""
TRANSPORT_TIME = """transport, transport time, travel time, move time, transfer time
    | transportzeit, wegezeit, temps de transport, tiempo de transporte, tempo di trasporto, tempo de transporte,
    transporttijd"""
BOTH_WAYS = """both ways, both directions, symmetric
    | beide richtungen, deux sens, ambos sentidos, entrambi i sensi, beide richtingen"""

# What divides an order into parts that each have a route.
ORDER_LINES = """line, order line, line item, item, part, position, pos, suffix, split, assembly, assembly seq, asm,
    auftragsposition, unterauftrag, teil, ligne, línea, posición, riga, posizione, linha, regel, orderregel"""

# Parts of headers.
NUMBER_WORDS = "id, no, nr, num, number, code, n, nummer, numéro, nro, núm, código, cod, codice, ref"
NAME_WORDS = "name, nom, nombre, nome, naam"
FILLERS = """planned, plan, std, standard, est, estimated, in, en, em, soll, geplant, geplante, prévu, prévue, previsto,
    prevista, estándar, estimado, estimada, stimato, stimata, estimé, estimée, geschat, geschatte, padrão, gepland,
    geplande, de, di, da, do, du, d, del, of, the, dell, expected, nominal, target, budgeted, calculated, required,
    req, manufacturing, mfg, production, prod, main, primary, default, assigned"""
SHORT_FORMS = {"dt": "date", "dat": "date", "tm": "time", "tps": "temps", "tpo": "tiempo", "opr": "op", "oper": "op"}
SHORT_FORMS |= {
    "ctr": "center",
    "grp": "group",
    "cntr": "center",
    "wrk": "work",
    "mach": "machine",
    "ord": "order",
    "deliv": "delivery",
}
OF_THE_JOB = "job, order, wo, mo, lot, batch, auftrag"  # as in "Order priority"
OF_THE_OPERATION = "operation, op, step, task, vorgang"  # as in "Op setup time"
QUANTITY_WORDS = "qty, quantity, qté, quantité, cantidad, quantità, quantidade, qtd, qtde, aantal, hoeveelheid"
# With one of these, a quantity is not the one to make. Each also counts at the start of a word.
OTHER_QUANTITIES = """done complet finish good scrap reject confirm report produced made ship deliver receiv stock
    hand min max base pack pallet box transfer operator people worker machine tool gut ausschuss ist ruck gemeld
    mindest lager basis fertig rebut realis bonne rechaz fabricad producid scart prodott refug produzid gereed afkeur
    uom unit"""
PER = "per, pro, je, par, por, al, a, x"
PIECES = """p, pc, pcs, pce, piece, pieces, unit, units, u, ea, each, part, parts, item, st, stk, stck, stück,
    einheit, pièce, pièces, unité, pieza, piezas, pza, pz, ud, uds, unidad, pezzo, pezzi, peça, peças, pç, un,
    unidade, stuk, stuks"""
EACH = "each, ea, unitaire, unitario"
LOTS = "lot, batch, order, job, los, auftrag, lote, lotto, partij"
WHOLE = "total, gesamt, ges, totale, totaal"
DISTANCES = "m, mm, cm, km, ft, inch, inches"
# Units of time whose length we cannot know, or do not convert.
OTHER_TIME_UNITS = (
    "ms, msec, cmin, month, months, monate, mois, meses, shift, shifts, schicht, schichten, turnos, turni"
)
MASSES = "kg, kgs, g, gr, gram, grams, t, to, ton, tons, tonne, tonnes, lb, lbs, oz, kilo, kilos, net, gross, netto"
UNIT_HEADERS = "unit, units, uom, um, einheit, zeiteinheit, einh, eh, ze, me, unité, unidad, unità, unidade, eenheid"
# A column with one of these in its header is there for people only.
REMARKS = (
    "note, comment, remark, customer, client, reason, info, name, shift, id, holiday, part, item, no, nr, row, index"
)
# An unused column with one of these in its header gets a warning.
OF_CONSEQUENCE = """time zeit temps tiempo tempo tijd hours dauer duration date datum fecha termin deadline due qty
    quant menge cantidad aantal prio setup rust reglage prepar attrezz instel omstel wait queue transport overlap
    predecessor successor depend break pause efficiency capacity kapazit machine maschine maquina macchina operators
    crew tool cavit kavitat teardown cleanup cooling drying curing yield scrap oee lag pausa pauze attente attesa espera
    wacht capac operator worker bediener werkzeug vorganger"""
